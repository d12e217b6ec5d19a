#pragma once

// A structure of arrays behind the interface of an array of structures.

#include <cstddef>
#include <cstring>
#include <tuple>
#include <utility>

#include "base/wide_vectors.hpp"
#include "features/table.hpp"

namespace tilt::detail {

/// A `Table` of a struct that is all floats.
template <class Record>
class Records {
 public:
  static constexpr int fields = sizeof(Record) / sizeof(float);

  /// A loop that is to vectorise reads through this. GCC would otherwise fetch each field's address
  /// anew for every record, and give up.
  struct View {
    std::array<const float*, fields> starts;
    int size;

    Record operator[](int i) const {
      return std::apply([i](auto... field) { return Record{field[i]...}; }, starts);
    }
  };

  Records() = default;
  explicit Records(Table<fields> table) : table_(std::move(table)) {}

  View view() const { return {table_.fields(), size()}; }
  int size() const { return table_.size(); }
  Record operator[](int i) const { return view()[i]; }

  void add(const Record& record) {
    std::array<float, fields> numbers;
    std::memcpy(numbers.data(), &record, sizeof record);
    table_.add(numbers);
  }

  /// The field with this `offsetof`, of every record.
  float* field_at(std::size_t offset) { return table_.fields()[offset / sizeof(float)]; }

  /// Adds those of `others` that `keep` accepts.
  template <class Keep>
  void add_some(const Records& others, const Keep& keep) {
    // Testing and copying in separate loops leaves no branch to mispredict.
    Unfilled<int> chosen(others.size());
    const int count = with_wide_vectors([&] {
      const View records = others.view();
      const Keep test = keep;
      int* marks = chosen.data();
      int sum = 0;
      for (int i = 0; i < records.size; ++i) {
        marks[i] = test(records[i]) ? 1 : 0;
        sum += marks[i];
      }
      return sum;
    });
    table_.add_marked(others.table_, chosen.data(), count);
  }

  template <class Keep>
  Records subset(const Keep& keep) const {
    Records kept;
    kept.add_some(*this, keep);
    return kept;
  }

  /// The first, and then one in every `stride`.
  Records thinned(int stride) const {
    Table<fields> kept((size() + stride - 1) / stride);
    for (int field = 0; field < fields; ++field) {
      const float* from = table_.fields()[field];
      float* to = kept.fields()[field];
      for (std::ptrdiff_t i = 0; i < kept.size(); ++i) {
        to[i] = from[i * stride];
      }
    }
    return Records(std::move(kept));
  }

 private:
  Table<fields> table_;
};

}  // namespace tilt::detail
