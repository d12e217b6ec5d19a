find_package(PkgConfig REQUIRED)
pkg_check_modules(tilt_codes QUIET IMPORTED_TARGET zbar libqrencode)
if(tilt_codes_FOUND)
  tilt_add_test(tilt_codes_tests LABEL codes
    SOURCES decoding_test.cpp LIBRARIES tilt::tilt tilt_scenes PkgConfig::tilt_codes)
else()
  message(STATUS "No zbar or qrencode: leaving out the test that reads rectified codes")
endif()
