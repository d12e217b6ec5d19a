#include <algorithm>
#include <cmath>

#include "base/geometry.hpp"
#include "io/files/text.hpp"
#include "io/pdf/pdf_file.hpp"
#include "io/pdf/qpdf/images.hpp"
#include "io/pdf/qpdf/markup.hpp"
#include "io/pictures/codecs.hpp"
#include "io/pictures/pdf_writer.hpp"

namespace tilt::io::pdf {
namespace {

using namespace detail;

/// From the unit square of the edit's frame to the page that it is cut from.
Transform area_of(const PageEdit& edit, const Object& page) {
  return compose(compose(shown_area_of(page), to_unit_square(edit.picture)),
                 compose(edit.frame.transform, invert(to_unit_square(edit.frame.size))));
}

/// Null if the file has a descriptor, which one in memory has not.
InputFile copy_on_disk(std::FILE* file) {
  Spool bytes;
  if (fileno(file) < 0) {
    copy_bytes(file, bytes);
  }
  return fileno(file) < 0 ? temporary_file(bytes) : nullptr;
}

class QpdfFile final : public PdfFile {
 public:
  explicit QpdfFile(std::FILE* file)
      : copy_(copy_on_disk(file)), file_(copy_ ? copy_.get() : file) {
    if (page_count() < 1) {
      document_.check();
      fail("the PDF has no pages");
    }
  }

  int page_count() const override { return document_.page_count(); }
  bool holds_scan(int page) override { return surveyed(page).is_scan(); }
  bool has_text(int page) override { return surveyed(page).text > 0; }

  Picture read(const ReadOptions& options) override {
    surveyed(options.page);
    Picture picture = picture_of(document_.page(options.page), file_, options);
    document_.check();
    picture.page_count = page_count();
    return picture;
  }

  void check_unsigned() override {
    bool is_signed = !document_.root()["/Perms"]["/DocMDP"].is_null();
    walk(document_.root()["/AcroForm"], {"/Fields", "/Kids", "/V"},
         [&](const Object& field) { is_signed = is_signed || field["/ByteRange"].is_array(); });
    if (is_signed) {
      fail("the PDF is signed, and any change would break its signature");
    }
  }

  void write(const std::vector<PageEdit>& edits, const Spool* new_pages,
             std::optional<int> only_page, Spool& file) override {
    const InputFile new_file = new_pages != nullptr ? temporary_file(*new_pages) : nullptr;
    const auto donor = new_file ? std::make_unique<Document>(new_file.get()) : nullptr;
    std::vector<Object> originals;
    for (int page = 1; page <= page_count(); ++page) {
      originals.push_back(document_.page(page));
    }
    Moves moves;
    for (const PageEdit& edit : edits) {  // A split copies its page before any is changed.
      const Object& original = originals[edit.page - 1];
      std::vector<Move>& own = moves[original.id()];
      own.push_back(
          {own.empty() ? original : inserted_after(own.back().page), area_of(edit, original)});
    }
    for (std::size_t k = 0, part = 0; k < edits.size(); ++k) {
      part = k > 0 && edits[k].page == edits[k - 1].page ? part + 1 : 0;
      Move& move = moves[originals[edits[k].page - 1].id()][part];
      move.matrix = donor ? replace(move.page, move.matrix, donor->page(static_cast<int>(k) + 1))
                          : level(move.page, move.matrix, edits[k].quarter_turns);
    }
    move_markup(document_, moves);
    for (int page = 1; only_page && page <= static_cast<int>(originals.size()); ++page) {
      if (page != *only_page) {
        remove(originals[page - 1]);
      }
    }
    document_.write(file);
  }

 private:
  Survey surveyed(int page) const {
    check_page(page, page_count());
    Survey survey = survey_of(document_.page(page));
    document_.check();
    return survey;
  }

  Object inserted_after(const Object& page) const {
    const Object copy = document_.copy(page);
    copy.erase("/StructParents");
    document_.insert_page(copy, page);
    return copy;
  }

  /// A bookmark may still point to it, which would keep all that it shows in the file.
  void remove(const Object& page) const {
    document_.remove_page(page);
    for (const std::string& key : page.keys()) {
      page.erase(key);
    }
  }

  void set_box(const Object& page, const Box& box) const {
    page.set("/MediaBox", document_.array(box));
    for (const char* key : {"/CropBox", "/BleedBox", "/TrimBox", "/ArtBox", "/Thumb"}) {
      page.erase(key);
    }
  }

  /// Turns the contents until `area` is square to the page, and shows only that. Returns the turn.
  Transform level(const Object& page, const Transform& area, int quarter_turns) const {
    constexpr double same_box = 0.01;  // Points.
    const Point middle = map_point(area, {0.5, 0.5});
    const Point axis = unit_at(-std::remainder(angle_of({area[0][0], area[1][0]}), pi / 2));
    const Transform turn =
        compose({{{axis.x, -axis.y, middle.x}, {axis.y, axis.x, middle.y}, {0, 0, 1}}},
                scale_and_shift({1, 1}, -1 * middle));
    const Box box = box_around(compose(turn, area));
    const Box before = box_around(shown_area_of(page));
    if (!std::equal(box.begin(), box.end(), before.begin(),
                    [](double a, double b) { return std::abs(a - b) < same_box; })) {
      set_box(page, box);
    }
    if (quarter_turns != 0) {
      page.set("/Rotate",
               document_.parse(std::to_string((quarter_turns_of(page) + quarter_turns) % 4 * 90)));
    }
    if (std::abs(axis.y) > 1e-9) {
      wrap_contents(page, turn);
    }
    return turn;
  }

  void wrap_contents(const Object& page, const Transform& m) const {
    const Content content = read_content(as_text(page.contents()));
    std::string before = "q";
    for (const double entry : {m[0][0], m[1][0], m[0][1], m[1][1], m[0][2], m[1][2]}) {
      before += ' ' + pdf_number(entry);
    }
    before += " cm\n";
    for (int k = 0; k < content.spare_restores; ++k) {  // They would undo the turn.
      before += "q\n";
    }
    std::vector<Object> parts =
        page["/Contents"].is_array() ? page["/Contents"].items() : std::vector{page["/Contents"]};
    parts.insert(parts.begin(), document_.stream(before));
    parts.insert(parts.end(), 1 + content.open_saves, restore_);
    page.set("/Contents", document_.array(parts));
  }

  /// Gives the page the picture of another, which shows `area`. Returns the map to it.
  Transform replace(const Object& page, const Transform& area, const Object& other) const {
    const Object xobjects = document_.parse("<<>>");
    xobjects.set("/Scan", document_.import(other["/Resources"]["/XObject"]["/Scan"]));
    page.set("/Resources", document_.parse("<<>>"));
    page["/Resources"].set("/XObject", xobjects);
    page.set("/Contents", document_.import(other["/Contents"]));
    set_box(page, other["/MediaBox"].numbers());
    for (const char* key : {"/Rotate", "/UserUnit", "/StructParents"}) {
      page.erase(key);
    }
    return compose(shown_area_of(page), invert(area));
  }

  InputFile copy_;
  std::FILE* file_;
  Document document_{file_};
  Object restore_ = document_.stream("\nQ\n");
};

}  // namespace
}  // namespace tilt::io::pdf

std::unique_ptr<tilt::io::PdfFile> tilt::io::open_pdf(std::FILE* file) {
  return std::make_unique<pdf::QpdfFile>(file);
}
