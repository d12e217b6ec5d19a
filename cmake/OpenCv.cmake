# Defines tilt_opencv, for the adapter's test and example, where OpenCV is installed; and
# tilt_opencv_video where it can read videos too. Debian ships OpenCV's own CMake package only with
# all of its modules, and a few are enough here.
include_guard(GLOBAL)

find_path(TILT_OPENCV_INCLUDE_DIR opencv2/imgproc.hpp PATH_SUFFIXES opencv4)
find_library(TILT_OPENCV_CORE opencv_core)
find_library(TILT_OPENCV_IMGPROC opencv_imgproc)
find_library(TILT_OPENCV_VIDEOIO opencv_videoio)
if(TILT_OPENCV_INCLUDE_DIR AND TILT_OPENCV_CORE AND TILT_OPENCV_IMGPROC)
  add_library(tilt_opencv INTERFACE IMPORTED GLOBAL)
  target_include_directories(tilt_opencv INTERFACE ${TILT_OPENCV_INCLUDE_DIR})
  target_link_libraries(tilt_opencv INTERFACE ${TILT_OPENCV_IMGPROC} ${TILT_OPENCV_CORE})
  if(TILT_OPENCV_VIDEOIO)
    add_library(tilt_opencv_video INTERFACE IMPORTED GLOBAL)
    target_link_libraries(tilt_opencv_video INTERFACE ${TILT_OPENCV_VIDEOIO} tilt_opencv)
  endif()
else()
  message(STATUS "No OpenCV: leaving out the test and the example of tilt/opencv.hpp")
endif()
