#pragma once

// Marks the public API; everything else in the shared libraries is hidden.
#if defined(_WIN32) && defined(TILT_BUILDING_DLL)
#define TILT_API __declspec(dllexport)
#elif !defined(_WIN32) && defined(__GNUC__)
#define TILT_API __attribute__((visibility("default")))
#else
#define TILT_API
#endif
