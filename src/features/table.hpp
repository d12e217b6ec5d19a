#pragma once

// A growing structure of arrays.

#include <algorithm>
#include <array>

#include "base/unfilled.hpp"
#include "cpu/sieve.hpp"

namespace tilt::detail {

/// Records of so many numbers, kept field by field so that loops over them vectorise.
template <int Fields>
class Table {
 public:
  /// The records' numbers are yet to be written.
  explicit Table(int size = 0) {
    reserve(size);
    size_ = size;
  }

  int size() const { return size_; }
  void clear() { size_ = 0; }

  std::array<float*, Fields> fields() { return starts_of(values_.data()); }
  std::array<const float*, Fields> fields() const { return starts_of(values_.data()); }

  void reserve(int count) {
    if (count > 0 && count + sieve_spill > pitch()) {
      Unfilled<float> wider(std::size_t{Fields} * (count + sieve_spill));
      for (int field = 0; field < Fields; ++field) {
        std::copy_n(fields()[field], size_, &wider[field * (wider.size() / Fields)]);
      }
      values_ = std::move(wider);
    }
  }

  void add(const std::array<float, Fields>& record) {
    make_room_for(1);
    for (int field = 0; field < Fields; ++field) {
      fields()[field][size_] = record[field];
    }
    ++size_;
  }

  /// Adds the records of `from` whose mark is not 0. There are no more of them than `most`.
  void add_marked(const Table& from, const int* marks, int most) {
    if (most > 0) {
      make_room_for(most);
      size_ += sieve({from.values_.data(), from.pitch(), Fields}, marks, from.size_,
                     {values_.data(), pitch(), Fields}, size_);
    }
  }

 private:
  int pitch() const { return static_cast<int>(values_.size() / Fields); }

  void make_room_for(int more) {
    if (size_ + more + sieve_spill > pitch()) {
      reserve(std::max(size_ + more, 2 * size_));
    }
  }

  template <class Number>
  std::array<Number*, Fields> starts_of(Number* first) const {
    std::array<Number*, Fields> starts{};
    for (int field = 0; field < Fields; ++field) {
      starts[field] = first + std::ptrdiff_t{field} * pitch();
    }
    return starts;
  }

  Unfilled<float> values_;
  int size_ = 0;
};

}  // namespace tilt::detail
