#include "io/metadata/xmp.hpp"

#include <expat.h>

#include <algorithm>
#include <climits>
#include <memory>
#include <optional>
#include <vector>

#include "io/files/text.hpp"

namespace tilt::io {
namespace {

constexpr auto none = std::string_view::npos;
constexpr std::string_view blanks = " \t\r\n";

/// The prefixes by which this file knows the namespaces. A packet may choose others.
constexpr std::pair<std::string_view, std::string_view> namespaces[] = {
    {"tiff", "http://ns.adobe.com/tiff/1.0/"},
    {"exif", "http://ns.adobe.com/exif/1.0/"},
    {"xmp", "http://ns.adobe.com/xap/1.0/"},
    {"photoshop", "http://ns.adobe.com/photoshop/1.0/"},
    {"crs", "http://ns.adobe.com/camera-raw-settings/1.0/"},
    {"xmpNote", "http://ns.adobe.com/xmp/note/"},
    {"hdrgm", "http://ns.adobe.com/hdr-gain-map/1.0/"},
    {"mwg-rs", "http://www.metadataworkinggroup.com/schemas/regions/"},
    {"MP", "http://ns.microsoft.com/photo/1.2/"},
    {"Iptc4xmpCore", "http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/"},
    {"Iptc4xmpExt", "http://iptc.org/std/Iptc4xmpExt/2008-02-29/"},
    {"GPano", "http://ns.google.com/photos/1.0/panorama/"},
    {"Container", "http://ns.google.com/photos/1.0/container/"},
    {"GDepth", "http://ns.google.com/photos/1.0/depthmap/"},
    {"GImage", "http://ns.google.com/photos/1.0/image/"},
    {"GCamera", "http://ns.google.com/photos/1.0/camera/"},
};

// How their names start.
constexpr std::string_view tied_to_pixels[] = {
    "tiff:Orientation",
    "tiff:ImageWidth",
    "tiff:ImageLength",
    "tiff:XResolution",
    "tiff:YResolution",
    "exif:PixelXDimension",
    "exif:PixelYDimension",
    "exif:FocalPlane",
    "exif:FocalLengthIn35mmFilm",
    "exif:SubjectArea",
    "exif:SubjectLocation",
    "xmp:Thumbnails",
    "mwg-rs:Regions",
    "MP:RegionInfo",
    "Iptc4xmpExt:ImageRegion",  // Faces.
    "crs:Crop",
    "crs:HasCrop",
    "GPano:",
    // Depth maps, gain maps and videos, which lie after the picture.
    "xmpNote:HasExtendedXMP",
    "Container:Directory",
    "hdrgm:",
    "GDepth:",
    "GImage:",
    "GCamera:MotionPhoto",
    "GCamera:MicroVideo",
};

bool is_tied_to_pixels(std::string_view name) {
  return std::any_of(std::begin(tied_to_pixels), std::end(tied_to_pixels),
                     [&](std::string_view start) { return starts_with(name, start); });
}

/// Makers of drones and phones have namespaces of their own for these.
bool names_place(std::string_view name) {
  const std::string own = lower_case(name.substr(name.rfind(':') + 1));
  return contains(own, "gps") || contains(own, "location") || contains(own, "latitude") ||
         contains(own, "longitude") || starts_with(own, "country") || own == "city" ||
         name == "photoshop:State";
}

/// An element or an attribute.
struct Property {
  std::string name;
  std::string value;
  std::size_t begin = 0;  // In the packet.
  std::size_t end = 0;
};

class PropertyFinder {
 public:
  explicit PropertyFinder(std::string_view xmp) : xmp_(xmp.substr(0, xmp.find('\0'))) {}

  /// In the order in which they begin. None if it is not well formed.
  std::optional<std::vector<Property>> find() && {
    if (!parser_ || xmp_.size() > INT_MAX) {
      return std::nullopt;
    }
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), call<&PropertyFinder::open>, call<&PropertyFinder::close>);
    XML_SetCharacterDataHandler(parser_.get(), call<&PropertyFinder::read>);
    XML_SetStartDoctypeDeclHandler(parser_.get(), [](void* self, auto... /*declaration*/) {
      static_cast<PropertyFinder*>(self)
          ->stop();  // XMP has none, and its entities would hide text.
    });
    const bool is_whole =
        XML_Parse(parser_.get(), xmp_.data(), static_cast<int>(xmp_.size()), 1) == XML_STATUS_OK;
    return is_whole ? std::optional(std::move(found_)) : std::nullopt;
  }

 private:
  /// No exception may cross Expat.
  template <auto Method, class... Arguments>
  static void call(void* self, Arguments... arguments) {
    auto& finder = *static_cast<PropertyFinder*>(self);
    try {
      if (!finder.is_stopped_) {
        (finder.*Method)(arguments...);
      }
    } catch (const std::exception&) {
      finder.stop();
    }
  }

  void stop() {
    is_stopped_ = true;
    XML_StopParser(parser_.get(), XML_FALSE);
  }

  std::size_t event_begin() const { return XML_GetCurrentByteIndex(parser_.get()); }
  std::size_t event_end() const { return event_begin() + XML_GetCurrentByteCount(parser_.get()); }

  /// A prefix that is not declared is taken at its word.
  std::string known_as(std::string_view name) const {
    const std::size_t colon = name.find(':');
    const std::string declaration =
        colon == none ? "xmlns" : "xmlns:" + std::string(name.substr(0, colon));
    const auto bound = std::find_if(scope_.rbegin(), scope_.rend(),
                                    [&](const auto& one) { return one.first == declaration; });
    if (bound == scope_.rend()) {
      return std::string(name);
    }
    const auto* known = std::find_if(std::begin(namespaces), std::end(namespaces),
                                     [&](const auto& one) { return one.second == bound->second; });
    return std::string(known == std::end(namespaces) ? "?" : known->first) + ':' +
           std::string(name.substr(colon + 1));
  }

  void open(const char* name, const char** attributes) {
    open_.push_back({found_.size(), scope_.size()});
    for (const char** one = attributes; *one != nullptr; one += 2) {
      if (starts_with(one[0], "xmlns")) {
        scope_.emplace_back(one[0], one[1]);
      }
    }
    found_.push_back({known_as(name), {}, event_begin(), event_end()});
    std::size_t at = xmp_.find_first_of(blanks, event_begin());
    for (const char** one = attributes; *one != nullptr; one += 2) {
      const std::size_t quote = xmp_.find_first_of("\"'", at);
      const std::size_t end = xmp_.find(xmp_.at(quote), quote + 1) + 1;
      if (!starts_with(one[0], "xmlns")) {
        found_.push_back({known_as(one[0]), one[1], at, end});
      }
      at = end;
    }
  }

  void read(const char* text, int length) {
    found_[open_.back().property].value.append(text, length);
  }

  void close(const char* /*name*/) {
    Property& element = found_[open_.back().property];
    element.end = std::max(element.end, event_end());
    scope_.resize(open_.back().scope);
    open_.pop_back();
  }

  struct Open {
    std::size_t property;
    std::size_t scope;  // Its size before.
  };

  std::string_view xmp_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_{XML_ParserCreate("UTF-8"),
                                                                  XML_ParserFree};
  bool is_stopped_ = false;
  std::vector<Property> found_;
  std::vector<Open> open_;
  std::vector<std::pair<std::string, std::string>> scope_;
};

std::string without(std::string_view xmp, bool (*is_unwanted)(std::string_view)) {
  const auto properties = xmp.empty() ? std::nullopt : PropertyFinder(xmp).find();
  if (!properties) {
    return {};
  }
  std::string kept;
  std::size_t at = 0;
  for (const Property& property : *properties) {
    if (property.begin >= at && is_unwanted(property.name)) {
      kept += xmp.substr(at, property.begin - at);
      at = property.end;
    }
  }
  kept += xmp.substr(at, xmp.find('\0') - at);
  if (const std::size_t trailer = kept.rfind("<?xpacket end"); trailer != none && trailer > 0) {
    const std::size_t padding = kept.find_last_not_of(blanks, trailer - 1) + 1;
    kept.replace(padding, trailer - padding, "\n");
  }
  return kept;
}

}  // namespace

int xmp_orientation(std::string_view xmp) {
  for (const Property& property : PropertyFinder(xmp).find().value_or(std::vector<Property>{})) {
    const std::string_view value = trim(property.value);
    if (property.name == "tiff:Orientation" && value.size() == 1 && contains("12345678", value)) {
      return value[0] - '0';
    }
  }
  return 0;
}

std::string xmp_without_geometry(std::string_view xmp) { return without(xmp, is_tied_to_pixels); }

std::string xmp_without_place(std::string_view xmp) { return without(xmp, names_place); }

}  // namespace tilt::io
