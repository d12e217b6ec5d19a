#include "io/files/text.hpp"

#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <memory>

namespace tilt::io {

std::string lower_case(std::string_view text) {
  std::string lowered(text);
  for (char& letter : lowered) {
    if (letter >= 'A' && letter <= 'Z') {
      letter += 'a' - 'A';
    }
  }
  return lowered;
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view blanks[] = {" ",      "\t",     "\n",     "\x1A",  "\u00A0",
                                         "\u200B", "\u202F", "\u3000", "\uFEFF"};
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view blank : blanks) {
      text.remove_prefix(starts_with(text, blank) ? blank.size() : 0);
      text.remove_suffix(ends_with(text, blank) ? blank.size() : 0);
    }
  }
  return text;
}

std::string quote(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string shown(text.substr(0, longest));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char letter) { return letter < ' '; }, '?');
  return '"' + shown + (text.size() > longest ? "...\"" : "\"");
}

std::optional<std::string> to_utf8(std::string_view text, const std::string& encoding) {
  std::string converted(4 * text.size() + 4, '\0');
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    return std::nullopt;
  }
  char* in = const_cast<char*>(text.data());
  char* out = converted.data();
  std::size_t in_left = text.size();
  std::size_t out_left = converted.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  // Some code pages hold a letter back in case an accent follows it.
  iconv(converter, nullptr, nullptr, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) {
    return std::nullopt;
  }
  converted.resize(converted.size() - out_left);
  return converted;
}

bool is_utf8(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](unsigned char byte) { return byte < 0x80; }) ||
         to_utf8(text, "UTF-8");
}

std::string normalised(const std::string& text, Accents accents) {
  const auto normalise = accents == Accents::composed ? utf8proc_NFC : utf8proc_NFD;
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> result(
      normalise(reinterpret_cast<const utf8proc_uint8_t*>(text.c_str())), std::free);
  return result ? reinterpret_cast<const char*>(result.get()) : text;
}

}  // namespace tilt::io
