#pragma once

// Runs one piece of work on the CPU back end and on the GPU's, and compares what each reports.

#include <gtest/gtest.h>

#include <functional>
#include <limits>
#include <memory>
#include <random>
#include <string>
#include <vector>

#include "backend/context.hpp"
#include "tilt/cuda.hpp"

namespace tilt::testing {

using detail::Ref;

/// Skips, and so never passes, where there is no GPU.
class GpuTest : public ::testing::Test {
 protected:
  void SetUp() override;
};

struct Shape {
  int rows;
  int cols;
};

struct Reading {
  std::string name;
  std::vector<double> values;
  double scale;  ///< Of the terms that made the values; 0 stands for the largest of the values.
};

/// Expects NaN in the same places, and differences within `tolerance`·scale elsewhere.
void expect_agreement(const Reading& expected, const std::vector<double>& found, double tolerance);

/// Of a result from the first GPU, and one from the CPU.
void expect_same_answer(const Result& found, const Result& expected);

/// One back end's side of a comparison. Both sides draw the same random numbers.
class Side {
 public:
  explicit Side(const Device& device);
  ~Side();

  detail::Context& context() { return *context_; }
  detail::Imaging& imaging() { return context_->imaging(); }
  detail::MemorySpace& memory() { return context_->memory(); }

  /// The pixels, once they are in this side's memory.
  ImageView resident(const ImageView& image) {
    const ImageView imported = imaging().import(image);
    backend<float>().read_status();
    return imported;
  }

  template <class T>
  detail::Backend<T>& backend() {
    return context_->backend<T>();
  }

  /// Uniform on [−scale, scale].
  template <class T>
  std::vector<T> draw(std::size_t size, double scale = 1) {
    std::vector<T> values(size);
    for (T& value : values) {
      value = static_cast<T>(scale * (2.0 * random_() / std::minstd_rand::max() - 1));
    }
    return values;
  }

  template <class T>
  Ref<T> matrix(Shape shape, const std::vector<T>& values) {
    return {static_cast<T*>(place(values.data(), values.size() * sizeof(T))), shape.rows,
            shape.cols};
  }

  template <class T>
  Ref<T> random(Shape shape, double scale = 1) {
    return matrix(shape, draw<T>(std::size_t{1} * shape.rows * shape.cols, scale));
  }

  /// All NaN, for an output that must not be read.
  template <class T>
  Ref<T> blank(Shape shape) {
    return matrix(shape, std::vector<T>(std::size_t{1} * shape.rows * shape.cols,
                                        std::numeric_limits<T>::quiet_NaN()));
  }

  template <class T>
  std::vector<double> download(Ref<T> source) {
    const std::vector<T> values = context_->memory().download(source);
    return {values.begin(), values.end()};
  }

  void report(const std::string& name, std::vector<double> values, double scale = 0) {
    readings_.push_back({name, std::move(values), scale});
  }

  template <class T>
  void report(const std::string& name, Ref<T> source) {
    report(name, download(source));
  }

  const std::vector<Reading>& readings() const { return readings_; }

 private:
  /// Uploads between guard bytes, which the destructor checks.
  void* place(const void* host, std::size_t bytes);

  std::unique_ptr<detail::Context> context_;
  detail::Entered entered_;
  std::vector<std::pair<char*, std::size_t>> blocks_;
  std::minstd_rand random_;
  std::vector<Reading> readings_;
};

void compare(const std::function<void(Side&)>& work, double tolerance);

/// A tolerance of so many units in the last place.
template <class T>
double roundings(double count) {
  return count * std::numeric_limits<T>::epsilon();
}

inline constexpr Method all_methods[] = {Method::fast, Method::adm, Method::ladmap,
                                         Method::ladmap_vws, Method::ladmap_vws_svdws};

using Precisions = ::testing::Types<float, double>;

}  // namespace tilt::testing
