#pragma once

// Between the library's plain structs and Python's values. Enumerators are strings there.

#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>

#include <algorithm>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

#include "tilt/io.hpp"
#include "tilt/tilt.hpp"

namespace tilt::python {

namespace nb = nanobind;

template <class Enum>
using Choices = std::vector<std::pair<std::string, Enum>>;

template <class Enum>
Choices<Enum> up_to(Enum last) {
  Choices<Enum> choices;
  for (int value = 0; value <= static_cast<int>(last); ++value) {
    choices.emplace_back(to_string(static_cast<Enum>(value)), static_cast<Enum>(value));
  }
  return choices;
}

inline auto choices_of(Model /*any*/) { return up_to(Model::automatic); }
inline auto choices_of(Method /*any*/) { return up_to(Method::ladmap_vws_svdws); }
inline auto choices_of(Status /*any*/) { return up_to(Status::error); }
inline auto choices_of(Doubt /*any*/) { return up_to(Doubt::unknown_lens); }
inline auto choices_of(Subject /*any*/) { return up_to(Subject::facade); }
inline auto choices_of(Colour /*any*/) { return up_to(Colour::bilevel); }
inline auto choices_of(Levelling /*any*/) { return up_to(Levelling::no_scan); }
inline auto choices_of(io::Format /*any*/) { return up_to(io::Format::pdf); }
inline Choices<Start> choices_of(Start /*any*/) {
  return {{"search", Start::search}, {"identity", Start::identity}};
}
inline Choices<Precision> choices_of(Precision /*any*/) {
  return {{"auto", Precision::automatic},
          {"float", Precision::float32},
          {"double", Precision::float64}};
}
inline Choices<SvdStep> choices_of(SvdStep /*any*/) {
  return {{"scaled", SvdStep::scaled}, {"gradient", SvdStep::gradient}};
}
inline Choices<Crop> choices_of(Crop /*any*/) {
  return {{"none", Crop::none},
          {"valid", Crop::valid},
          {"outline", Crop::outline},
          {"same", Crop::same},
          {"aspect", Crop::aspect}};
}

/// "NAME must be EXPECTED, not VALUE".
[[noreturn]] inline void refuse(PyObject* kind, const std::string& name,
                                const std::string& expected, nb::handle value) {
  PyErr_Format(kind, "%s must be %s, not %.80R", name.c_str(), expected.c_str(), value.ptr());
  throw nb::python_error();
}

/// The fields of a struct that is a tuple in Python.
inline auto parts_of(Point& point) { return std::array{&point.x, &point.y}; }
inline auto parts_of(Size& size) { return std::array{&size.width, &size.height}; }
inline auto parts_of(Window& window) {
  return std::array{&window.x, &window.y, &window.width, &window.height};
}
inline auto parts_of(BoundingBox& box) {
  return std::array{&box.x, &box.y, &box.width, &box.height};
}
template <class T, std::size_t Count>
auto parts_of(std::array<T, Count>& values) {
  std::array<T*, Count> parts{};
  std::transform(values.begin(), values.end(), parts.begin(), [](T& value) { return &value; });
  return parts;
}

template <class T>
inline constexpr bool is_optional = false;
template <class T>
inline constexpr bool is_optional<std::optional<T>> = true;
template <class T>
inline constexpr bool is_vector = false;
template <class T>
inline constexpr bool is_vector<std::vector<T>> = true;
template <class T>
inline constexpr bool is_simple = std::is_arithmetic_v<T> || std::is_same_v<T, std::string>;
/// A struct that is a dict in Python. It has a `for_each_field`.
template <class T>
inline constexpr bool is_record = false;

template <class T>
nb::object to_python(T value) {  // NOLINT(performance-unnecessary-value-param): `parts_of` writes.
  if constexpr (is_optional<T>) {
    return value ? to_python(std::move(*value)) : nb::none();
  } else if constexpr (std::is_enum_v<T>) {
    return nb::str(to_string(value));
  } else if constexpr (is_simple<T>) {
    return nb::cast(value);
  } else if constexpr (is_vector<T>) {
    nb::list list;
    for (auto&& item : value) {
      list.append(to_python<typename T::value_type>(std::move(item)));
    }
    return list;
  } else if constexpr (is_record<T>) {
    nb::dict fields;
    for_each_field(value, [&](const char* name, auto& field) { fields[name] = to_python(field); });
    return fields;
  } else {
    nb::list list;
    for (auto* part : parts_of(value)) {
      list.append(to_python(*part));
    }
    return nb::tuple(list);
  }
}

inline bool is_sequence(nb::handle value) {
  return PySequence_Check(value.ptr()) != 0 && !nb::isinstance<nb::str>(value);
}

/// Raises `TypeError` or `ValueError`, with `name` and what was expected.
template <class T>
void from_python(nb::handle value, const std::string& name, T& target) {
  if constexpr (is_optional<T>) {
    value.is_none() ? target.reset() : from_python(value, name, target.emplace());
  } else if constexpr (std::is_enum_v<T>) {
    std::string names;
    for (const auto& [choice, meaning] : choices_of(target)) {
      if (value.equal(nb::str(choice.c_str()))) {
        target = meaning;
        return;
      }
      names += (names.empty() ? "one of '" : ", '") + choice + "'";
    }
    refuse(PyExc_ValueError, name, names, value);
  } else if constexpr (is_simple<T>) {
    const nb::object plain = nb::hasattr(value, "item") && !is_sequence(value)
                                 ? value.attr("item")()
                                 : nb::borrow(value);  // NumPy's.
    if (!nb::try_cast(plain, target)) {
      refuse(PyExc_TypeError, name,
             std::is_same_v<T, bool>       ? "True or False"
             : std::is_integral_v<T>       ? "a whole number"
             : std::is_floating_point_v<T> ? "a number"
                                           : "a string",
             value);
    }
  } else if constexpr (is_vector<T>) {
    if (!is_sequence(value) && !value.is_none()) {
      refuse(PyExc_TypeError, name, "a sequence", value);
    }
    for (const nb::handle item : value.is_none() ? nb::list() : nb::list(value)) {
      typename T::value_type next{};
      from_python(item, "each item of " + name, next);
      target.push_back(std::move(next));
    }
  } else if constexpr (is_record<T>) {
    for_each_field(target, [&](const char* field_name, auto& field) {
      // What release 0.2 pickled lacks the later fields, and they keep their defaults.
      constexpr std::array<std::string_view, 7> later{"shifts", "shift_grid", "lens",    "normal",
                                                      "period", "message",    "strength"};
      if (std::find(later.begin(), later.end(), field_name) == later.end() ||
          PyMapping_HasKeyString(value.ptr(), field_name) != 0) {
        from_python(nb::object(value[field_name]), field_name, field);
      }
    });
  } else {
    const auto parts = parts_of(target);
    if (!is_sequence(value) || nb::len(value) != parts.size()) {
      refuse(is_sequence(value) ? PyExc_ValueError : PyExc_TypeError, name,
             "a sequence of " + std::to_string(parts.size()), value);
    }
    for (std::size_t i = 0; i < parts.size(); ++i) {
      from_python(nb::object(value[i]), "each item of " + name, *parts[i]);
    }
  }
}

template <class T>
T from_python(nb::handle value, const std::string& name) {
  T target{};
  from_python(value, name, target);
  return target;
}

}  // namespace tilt::python
