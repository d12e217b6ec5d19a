# Takes tilt's symbols from whichever of libtilt and its objects the program links.
add_library(tilt_scenes OBJECT bursts.cpp curved_scenes.cpp film.cpp scenes.cpp)
tilt_configure(tilt_scenes)
target_include_directories(tilt_scenes PUBLIC ${PROJECT_SOURCE_DIR}/tests)
