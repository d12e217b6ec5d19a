#pragma once

#include "records.hpp"

namespace tilt::python {

/// A call's keyword options. Each getter takes those that it knows.
class Keywords {
 public:
  explicit Keywords(const nb::dict& given) : given_(given) {}

  Options options();
  InnerOptions inner_options();
  AlignOptions align_options();
  FrameOptions frame_options();
  /// Those that count for an aligned picture.
  FrameOptions stack_frame_options();
  /// If Tesseract is missed, `warning` later says so.
  DeskewOptions deskew_options(std::string& warning);
  ScanOptions scan_options(std::string& warning);
  io::WriteOptions write_options();

  template <class T>
  void take(const char* name, T& target) {
    if (const nb::object value = value_of(name); !value.is_none()) {
      from_python(value, name, target);
    }
  }

  /// Raises `TypeError` for an option that nothing took.
  void finish() const;

 private:
  /// None stands for the default.
  nb::object value_of(const char* name);
  Limits limits();
  void take_resolution(int& target);
  bool is_word(const char* name, const char* word);
  void take_fill(Fill& fill);

  const nb::dict& given_;
  std::vector<std::string> known_;
};

}  // namespace tilt::python
