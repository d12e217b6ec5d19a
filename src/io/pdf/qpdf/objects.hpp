#pragma once

// qpdf's C interface, which is loaded at need, in C++'s terms.

#include <qpdf/qpdf-c.h>

#include <string>
#include <vector>

#include "io/files/input_file.hpp"

namespace tilt::io::pdf {

/// A handle to an object of a `Document`, which must outlive it. Asking for what it is not gives
/// null, 0 or nothing.
class Object {
 public:
  Object(qpdf_data document, qpdf_oh handle) : document_(document), handle_(handle) {}
  Object(const Object& other);
  Object& operator=(Object other) noexcept;
  ~Object();

  bool is_null() const { return type() == ot_null; }
  bool is_array() const { return type() == ot_array; }
  bool is_dictionary() const { return type() == ot_dictionary; }
  bool is_stream() const { return type() == ot_stream; }
  bool is_number() const { return type() == ot_integer || type() == ot_real; }
  bool is_true() const;
  /// 0 unless it is indirect.
  int id() const;

  double number(double fallback = 0) const;
  std::vector<double> numbers() const;
  /// With its slash.
  std::string name() const;

  std::vector<Object> items() const;
  void set(int index, const Object& item) const;

  /// Of a dictionary, or of a stream's.
  Object operator[](const std::string& key) const;
  std::vector<std::string> keys() const;
  void set(const std::string& key, const Object& value) const;
  void erase(const std::string& key) const;

  /// A stream's bytes as they are stored, or without the lossless filters; none if it has others.
  Bytes raw() const;
  std::optional<Bytes> decoded() const;
  /// All of a page's content streams.
  Bytes contents() const;

 private:
  friend class Document;
  qpdf_object_type_e type() const;
  Object dictionary() const;

  qpdf_data document_;
  qpdf_oh handle_;
};

class Document {
 public:
  /// The file must have a descriptor.
  explicit Document(std::FILE* file);

  /// Throws if qpdf has met damage.
  void check() const;

  Object root() const;
  int page_count() const;
  Object page(int number) const;
  void insert_page(const Object& page, const Object& after) const;
  void remove_page(const Object& page) const;

  Object parse(const std::string& text) const;
  Object array(const std::vector<Object>& items) const;
  Object array(const std::vector<double>& numbers) const;
  Object stream(std::string_view data) const;
  /// A new indirect dictionary or stream, whose values are the same objects.
  Object copy(const Object& original) const;
  /// An indirect object of another document, which must then live until this is written.
  Object import(const Object& foreign) const;

  void write(Spool& file) const;

 private:
  struct Close {
    void operator()(qpdf_data data) const;
  };

  Object wrap(qpdf_oh handle) const { return {data_.get(), handle}; }

  std::unique_ptr<std::remove_pointer_t<qpdf_data>, Close> data_;
};

/// A nameless file with these bytes.
InputFile temporary_file(const Spool& bytes = Spool());

}  // namespace tilt::io::pdf
