#pragma once

// The caller's matrices on their way to a back end, and back. One that is already in the back end's
// memory is used where it lies.

#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "backend/context.hpp"
#include "base/checks.hpp"
#include "base/huge_pages.hpp"

namespace tilt::detail {

/// A caller's matrix, for the back end to read. Null if it is empty.
template <class T>
class Borrowed {
 public:
  Borrowed(MemorySpace& memory, const MatrixView<T>& given, const std::string& name) {
    if (given.rows == 0 || given.cols == 0) {
      return;
    }
    view_ = {given.data, given.rows, given.cols, given.row_stride, given.col_stride};
    if (given.memory != memory.kind()) {
      require(given.memory == Memory::host,
              name + " is in device memory, but the CPU must read it");
      upload(memory);
      return;
    }
    for (const int row : {0, given.rows - 1}) {
      for (const int col : {0, given.cols - 1}) {
        require(memory.reaches(&view_(row, col)),
                name + " is marked as device memory, but is not all in that of the solver's GPU");
      }
    }
  }

  Strided<const T> view() const { return view_; }

 private:
  void upload(MemorySpace& memory) {
    const Op op = view_.col_step == 1 ? Op::transposed : Op::plain;
    const Strided<const T> source = view_.after(op);
    copy_ = {memory, source.rows, source.cols};
    std::vector<T> packed;
    if (source.row_step != 1 || source.col_step != source.rows) {
      packed.reserve(copy_.size());
      for (int j = 0; j < source.cols; ++j) {
        for (int i = 0; i < source.rows; ++i) {
          packed.push_back(source(i, j));
        }
      }
    }
    memory.upload_bytes(packed.empty() ? source.data : packed.data(), copy_.data,
                        copy_.size() * sizeof(T));
    view_ = strided(copy_, op).read_only();
  }

  Held<T> copy_;
  Strided<const T> view_{};
};

/// Where the matrices of one result go: to the host, or into device memory of their own.
class Destination {
 public:
  Destination(MemorySpace& memory, Memory wanted) : memory_(memory), wanted_(wanted) {}

  /// One matrix, which the back end writes to `view`. `deliver` then puts it in its place.
  template <class T>
  struct Parcel {
    Strided<T> view;
    Matrix<T>& on_host;
    Held<T> staged = {};
  };

  template <class T>
  Parcel<T> open(int rows, int cols, Matrix<T>& on_host, DeviceMatrix<T>& on_device) {
    Parcel<T> parcel{{nullptr, rows, cols, cols, 1}, on_host};
    const std::size_t size = std::size_t{1} * rows * cols;
    if (wanted_ == Memory::device) {
      auto owner = memory_.allocate_for_caller(std::max<std::size_t>(size, 1) * sizeof(T));
      parcel.view.data = static_cast<T*>(owner.get());
      on_device = {{parcel.view.data, rows, cols, cols, 1, Memory::device}, std::move(owner)};
      return parcel;
    }
    on_host.rows = rows;
    on_host.cols = cols;
    on_host.values.reserve(size);
    advise_huge_pages(on_host.values.data(), size * sizeof(T));
    on_host.values.resize(size);
    if (memory_.kind() == Memory::device) {
      parcel.staged = {memory_, cols, rows};
    }
    parcel.view.data = parcel.staged.empty() ? on_host.values.data() : parcel.staged.data;
    return parcel;
  }

  template <class T>
  void deliver(const Parcel<T>& parcel) {
    if (!parcel.staged.empty()) {
      memory_.request(parcel.staged, parcel.on_host.values);
      memory_.collect();
    }
  }

 private:
  MemorySpace& memory_;
  Memory wanted_;
};

/// A copy in the other precision.
template <class T>
Held<OtherPrecision<T>> converted(Context& context, const Ref<T>& matrix) {
  Held<OtherPrecision<T>> other(context.memory(), matrix.rows, matrix.cols);
  if (!other.empty()) {
    context.backend<T>().for_each_entry(matrix.rows, matrix.cols,
                                        Convert<T>{strided(matrix), strided(other)});
  }
  return other;
}

/// Loads the caller's numbers, which must be finite.
template <class T>
Tally take_in(Backend<T>& backend, const Load<T>& job, const std::string& name,
              const char* advice = "") {
  const Tally tally = backend.for_each_entry(job.to.rows, job.to.cols, job);
  require(tally.sums[Load<T>::not_finite] == 0, name + " holds a NaN or an infinity" + advice);
  return tally;
}

}  // namespace tilt::detail
