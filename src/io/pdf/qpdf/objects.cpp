#include "io/pdf/qpdf/objects.hpp"

#include <cstdlib>
#include <utility>

#include "io/files/late_library.hpp"
#include "io/files/text.hpp"
#include "io/pictures/pdf_writer.hpp"

namespace tilt::io::pdf {
namespace {

struct Qpdf {
  LateLibrary library{TILT_QPDF_LIBRARY, "PDF"};
  TILT_LATE_FUNCTION(qpdf_init);
  TILT_LATE_FUNCTION(qpdf_cleanup);
  TILT_LATE_FUNCTION(qpdf_silence_errors);
  TILT_LATE_FUNCTION(qpdf_set_suppress_warnings);
  TILT_LATE_FUNCTION(qpdf_set_attempt_recovery);
  TILT_LATE_FUNCTION(qpdf_read);
  TILT_LATE_FUNCTION(qpdf_has_error);
  TILT_LATE_FUNCTION(qpdf_get_error);
  TILT_LATE_FUNCTION(qpdf_more_warnings);
  TILT_LATE_FUNCTION(qpdf_next_warning);
  TILT_LATE_FUNCTION(qpdf_get_error_code);
  TILT_LATE_FUNCTION(qpdf_get_error_message_detail);
  TILT_LATE_FUNCTION(qpdf_is_encrypted);
  TILT_LATE_FUNCTION(qpdf_get_root);
  TILT_LATE_FUNCTION(qpdf_get_num_pages);
  TILT_LATE_FUNCTION(qpdf_get_page_n);
  TILT_LATE_FUNCTION(qpdf_push_inherited_attributes_to_page);
  TILT_LATE_FUNCTION(qpdf_add_page_at);
  TILT_LATE_FUNCTION(qpdf_remove_page);
  TILT_LATE_FUNCTION(qpdf_make_indirect_object);
  TILT_LATE_FUNCTION(qpdf_init_write);
  TILT_LATE_FUNCTION(qpdf_set_stream_data_mode);
  TILT_LATE_FUNCTION(qpdf_set_newline_before_endstream);
  TILT_LATE_FUNCTION(qpdf_set_deterministic_ID);
  TILT_LATE_FUNCTION(qpdf_write);
  TILT_LATE_FUNCTION(qpdf_oh_release);
  TILT_LATE_FUNCTION(qpdf_oh_new_object);
  TILT_LATE_FUNCTION(qpdf_oh_new_null);
  TILT_LATE_FUNCTION(qpdf_oh_new_array);
  TILT_LATE_FUNCTION(qpdf_oh_new_dictionary);
  TILT_LATE_FUNCTION(qpdf_oh_new_stream);
  TILT_LATE_FUNCTION(qpdf_oh_parse);
  TILT_LATE_FUNCTION(qpdf_oh_get_type_code);
  TILT_LATE_FUNCTION(qpdf_oh_get_numeric_value);
  TILT_LATE_FUNCTION(qpdf_oh_get_bool_value);
  TILT_LATE_FUNCTION(qpdf_oh_get_name);
  TILT_LATE_FUNCTION(qpdf_oh_get_object_id);
  TILT_LATE_FUNCTION(qpdf_oh_get_array_n_items);
  TILT_LATE_FUNCTION(qpdf_oh_get_array_item);
  TILT_LATE_FUNCTION(qpdf_oh_set_array_item);
  TILT_LATE_FUNCTION(qpdf_oh_append_item);
  TILT_LATE_FUNCTION(qpdf_oh_get_dict);
  TILT_LATE_FUNCTION(qpdf_oh_get_key);
  TILT_LATE_FUNCTION(qpdf_oh_replace_key);
  TILT_LATE_FUNCTION(qpdf_oh_remove_key);
  TILT_LATE_FUNCTION(qpdf_oh_begin_dict_key_iter);
  TILT_LATE_FUNCTION(qpdf_oh_dict_more_keys);
  TILT_LATE_FUNCTION(qpdf_oh_dict_next_key);
  TILT_LATE_FUNCTION(qpdf_oh_get_stream_data);
  TILT_LATE_FUNCTION(qpdf_oh_get_page_content_data);
  TILT_LATE_FUNCTION(qpdf_oh_replace_stream_data);
  TILT_LATE_FUNCTION(qpdf_oh_copy_foreign_object);
};

const Qpdf& api() {
  static const Qpdf loaded;
  return loaded;
}

/// qpdf opens files by name, and this one may have none.
std::string name_of(std::FILE* file) { return "/dev/fd/" + std::to_string(fileno(file)); }

/// `get(&bytes, &size)` leaves memory from malloc.
template <class Get>
Bytes bytes_from(const Get& get) {
  unsigned char* bytes = nullptr;
  std::size_t size = 0;
  get(&bytes, &size);
  const std::unique_ptr<unsigned char, decltype(&std::free)> owner(bytes, std::free);
  return {bytes, bytes + (bytes != nullptr ? size : 0)};
}

/// Slips that common programs make, and after which nothing is missing.
bool is_harmless(std::string_view warning) {
  return contains(warning, "duplicated key") || contains(warning, "has offset 0") ||
         contains(warning, "reported number of objects") ||
         contains(warning, "extraneous whitespace") || contains(warning, "stream keyword");
}

}  // namespace

Object::Object(const Object& other)
    : document_(other.document_),
      handle_(api().qpdf_oh_new_object(other.document_, other.handle_)) {}

Object& Object::operator=(Object other) noexcept {
  std::swap(document_, other.document_);
  std::swap(handle_, other.handle_);
  return *this;
}

// NOLINTNEXTLINE(bugprone-exception-escape): the library has loaded, or there would be no object.
Object::~Object() { api().qpdf_oh_release(document_, handle_); }

qpdf_object_type_e Object::type() const { return api().qpdf_oh_get_type_code(document_, handle_); }

bool Object::is_true() const {
  return type() == ot_boolean && api().qpdf_oh_get_bool_value(document_, handle_) != 0;
}

int Object::id() const { return api().qpdf_oh_get_object_id(document_, handle_); }

double Object::number(double fallback) const {
  return is_number() ? api().qpdf_oh_get_numeric_value(document_, handle_) : fallback;
}

std::vector<double> Object::numbers() const {
  std::vector<double> all;
  for (const Object& item : items()) {
    all.push_back(item.number());
  }
  return all;
}

std::string Object::name() const {
  return type() == ot_name ? api().qpdf_oh_get_name(document_, handle_) : "";
}

std::vector<Object> Object::items() const {
  std::vector<Object> all;
  const int count = is_array() ? api().qpdf_oh_get_array_n_items(document_, handle_) : 0;
  all.reserve(count);
  for (int index = 0; index < count; ++index) {
    all.emplace_back(document_, api().qpdf_oh_get_array_item(document_, handle_, index));
  }
  return all;
}

void Object::set(int index, const Object& item) const {
  api().qpdf_oh_set_array_item(document_, handle_, index, item.handle_);
}

Object Object::dictionary() const {
  return {document_, is_stream()       ? api().qpdf_oh_get_dict(document_, handle_)
                     : is_dictionary() ? api().qpdf_oh_new_object(document_, handle_)
                                       : api().qpdf_oh_new_dictionary(document_)};
}

Object Object::operator[](const std::string& key) const {
  return {document_, api().qpdf_oh_get_key(document_, dictionary().handle_, key.c_str())};
}

std::vector<std::string> Object::keys() const {
  std::vector<std::string> all;
  api().qpdf_oh_begin_dict_key_iter(document_, dictionary().handle_);
  while (api().qpdf_oh_dict_more_keys(document_) != 0) {
    all.emplace_back(api().qpdf_oh_dict_next_key(document_));
  }
  return all;
}

void Object::set(const std::string& key, const Object& value) const {
  api().qpdf_oh_replace_key(document_, dictionary().handle_, key.c_str(), value.handle_);
}

void Object::erase(const std::string& key) const {
  api().qpdf_oh_remove_key(document_, dictionary().handle_, key.c_str());
}

Bytes Object::raw() const {
  return bytes_from([&](auto... out) {
    api().qpdf_oh_get_stream_data(document_, handle_, qpdf_dl_none, nullptr, out...);
  });
}

std::optional<Bytes> Object::decoded() const {
  QPDF_BOOL is_decoded = 0;
  Bytes bytes = bytes_from([&](auto... out) {
    api().qpdf_oh_get_stream_data(document_, handle_, qpdf_dl_specialized, &is_decoded, out...);
  });
  return is_decoded != 0 ? std::optional(std::move(bytes)) : std::nullopt;
}

Bytes Object::contents() const {
  return bytes_from(
      [&](auto... out) { api().qpdf_oh_get_page_content_data(document_, handle_, out...); });
}

void Document::Close::operator()(qpdf_data data) const {
  api().qpdf_get_error(data);  // Or else it would be printed.
  api().qpdf_cleanup(&data);
}

Document::Document(std::FILE* file) : data_(api().qpdf_init()) {
  api().qpdf_silence_errors(data_.get());
  api().qpdf_set_suppress_warnings(data_.get(), 1);
  api().qpdf_set_attempt_recovery(data_.get(), 0);
  api().qpdf_read(data_.get(), name_of(file).c_str(), "");
  check();
  if (api().qpdf_is_encrypted(data_.get()) != 0) {
    fail("the PDF is encrypted; if you may, remove that with `qpdf --decrypt`");
  }
  api().qpdf_push_inherited_attributes_to_page(data_.get());
  check();
}

void Document::check() const {
  const auto refuse = [&](qpdf_error error) {
    if (api().qpdf_get_error_code(data_.get(), error) == qpdf_e_password) {
      fail("the PDF is encrypted; remove its password with `qpdf --decrypt --password=...`");
    }
    const std::string cause = api().qpdf_get_error_message_detail(data_.get(), error);
    if (!is_harmless(cause)) {
      fail_as_damaged("PDF", cause + "; `qpdf IN.pdf OUT.pdf` may repair it");
    }
  };
  if (api().qpdf_has_error(data_.get()) != 0) {
    refuse(api().qpdf_get_error(data_.get()));
  }
  while (api().qpdf_more_warnings(data_.get()) != 0) {
    refuse(api().qpdf_next_warning(data_.get()));
  }
}

Object Document::root() const { return wrap(api().qpdf_get_root(data_.get())); }

int Document::page_count() const { return api().qpdf_get_num_pages(data_.get()); }

Object Document::page(int number) const {
  return wrap(api().qpdf_get_page_n(data_.get(), number - 1));
}

void Document::insert_page(const Object& page, const Object& after) const {
  api().qpdf_add_page_at(data_.get(), data_.get(), page.handle_, 0, after.handle_);
}

void Document::remove_page(const Object& page) const {
  api().qpdf_remove_page(data_.get(), page.handle_);
}

Object Document::parse(const std::string& text) const {
  return wrap(api().qpdf_oh_parse(data_.get(), text.c_str()));
}

Object Document::array(const std::vector<Object>& items) const {
  const Object all = wrap(api().qpdf_oh_new_array(data_.get()));
  for (const Object& item : items) {
    api().qpdf_oh_append_item(data_.get(), all.handle_, item.handle_);
  }
  return all;
}

Object Document::array(const std::vector<double>& numbers) const {
  std::string text;
  for (const double number : numbers) {
    text += pdf_number(number) + ' ';
  }
  return parse('[' + text + ']');
}

Object Document::stream(std::string_view data) const {
  const Object made = wrap(api().qpdf_oh_new_stream(data_.get()));
  const Object none = wrap(api().qpdf_oh_new_null(data_.get()));
  api().qpdf_oh_replace_stream_data(data_.get(), made.handle_,
                                    reinterpret_cast<const unsigned char*>(data.data()),
                                    data.size(), none.handle_, none.handle_);
  return made;
}

Object Document::copy(const Object& original) const {
  const Object made =
      original.is_stream()
          ? stream(as_text(original.raw()))
          : wrap(api().qpdf_make_indirect_object(data_.get(), parse("<<>>").handle_));
  for (const std::string& key : original.keys()) {
    made.set(key, original[key]);
  }
  return made;
}

Object Document::import(const Object& foreign) const {
  return wrap(api().qpdf_oh_copy_foreign_object(data_.get(), foreign.document_, foreign.handle_));
}

void Document::write(Spool& file) const {
  check();
  const InputFile written = temporary_file();
  api().qpdf_init_write(data_.get(), name_of(written.get()).c_str());
  check();
  api().qpdf_set_stream_data_mode(data_.get(), qpdf_s_preserve);
  api().qpdf_set_newline_before_endstream(data_.get(), 1);  // As PDF/A asks.
  api().qpdf_set_deterministic_ID(data_.get(), 1);
  if ((api().qpdf_write(data_.get()) & (QPDF_ERRORS)) != 0) {
    fail(std::string("cannot write as PDF: ") +
         api().qpdf_get_error_message_detail(data_.get(), api().qpdf_get_error(data_.get())));
  }
  check();
  copy_bytes(written.get(), file);
}

InputFile temporary_file(const Spool& bytes) {
  InputFile file(open_temporary());
  const auto check = [](bool succeeded) {
    if (!succeeded) {
      fail_to("use a temporary file (TMPDIR names its folder)");
    }
  };
  check(file != nullptr);
  bytes.for_each_part([&](const Bytes& part) {
    check(part.empty() || std::fwrite(part.data(), 1, part.size(), file.get()) == part.size());
  });
  check(std::fflush(file.get()) == 0);
  return file;
}

}  // namespace tilt::io::pdf
