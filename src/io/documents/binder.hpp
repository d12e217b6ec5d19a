#pragma once

// Takes the pages of some inputs in turn, and binds what becomes of them into one output.

#include <functional>
#include <memory>

#include "io/documents/picture_file.hpp"

namespace tilt::io {

struct Binding {
  std::optional<int> only_page;
  std::optional<Format> format;
  WriteOptions write;
  Limits limits;
  int threads = 0;
  bool may_split = false;
  bool writes = true;
};

struct Bound {
  Format format = Format::png;
  std::vector<Spool> files;  ///< At least one.
  std::vector<std::string> notices;

  /// Unless it is empty or has been said.
  void notify(const std::string& notice);

  /// Into a `DeskewedFile` or a `ScannedFile`.
  template <class Done>
  void hand_to(Done& done) && {
    done.format = format;
    done.file = std::move(files.front());
    files.erase(files.begin());
    done.further_files = std::move(files);
    done.notices = std::move(notices);
  }
};

struct InputPage {
  PictureFile& file;
  PageSource source;
  /// Its image is empty for a page of a PDF that holds no scan.
  const Picture& picture;
};

class Binder {
 public:
  virtual ~Binder() = default;

  virtual void keep(const InputPage& page) = 0;
  virtual void warp(const InputPage& page, const Skew& skew) = 0;
  virtual void replace(const InputPage& page, const ScannedPage& scanned,
                       const Metadata& metadata) = 0;
  /// `last` is the last input.
  virtual void finish(PictureFile& last) = 0;
};

/// `page_count` is that of the inputs, or a guess if there are several.
std::unique_ptr<Binder> picture_binder(const Binding& binding, int page_count, bool is_one_input,
                                       Bound& bound);
/// For one PDF that stays a PDF.
std::unique_ptr<Binder> pdf_binder(const Binding& binding, Bound& bound);

/// Calls `take` for each page. It gets no binder unless the binding `writes`.
Bound bind_pages(const std::vector<std::filesystem::path>& inputs, const Binding& binding,
                 const std::function<void(const InputPage&, Binder*)>& take);

}  // namespace tilt::io
