// Follows a plane through a video that OpenCV reads, and writes it as seen from the front.
//
//   track_video IN.avi [OUT.avi]

#include <iostream>
#include <opencv2/imgproc.hpp>
#include <opencv2/videoio.hpp>
#include <tilt/opencv.hpp>

int main(int argc, char** argv) try {
  cv::VideoCapture video(argc > 1 ? argv[1] : "");
  if (!video.isOpened()) {
    std::cerr << "usage: track_video IN.avi [OUT.avi], with a video that OpenCV can read\n";
    return 2;
  }
  tilt::Tracker tracker;
  cv::VideoWriter writer;
  tilt::FrameOptions framing;
  cv::Mat frame;
  for (int number = 0; video.read(frame); ++number) {
    const auto [result, tracking] = tracker.track(tilt::opencv::view(frame));
    std::cout << number << ": " << to_string(tracking)
              << (result.reliable ? ", turned by " : ", perhaps turned by ")
              << std::lround(result.rotation_degrees) << " degrees\n";
    if (argc > 2 && result.reliable) {
      tilt::Image patch = tilt::warp(tilt::opencv::view(frame), tilt::patch_frame(result, framing));
      if (!writer.isOpened()) {
        framing.size = {patch.width(), patch.height()};  // Also for any later plane.
        writer.open(argv[2], cv::VideoWriter::fourcc('M', 'J', 'P', 'G'),
                    video.get(cv::CAP_PROP_FPS), {patch.width(), patch.height()});
        CV_Assert(writer.isOpened());
      }
      writer.write(tilt::opencv::as_mat(patch));
    }
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
