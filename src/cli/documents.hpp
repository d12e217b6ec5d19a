#pragma once

// Runs `deskew` or `scan` over files, folders and job lists.

#include "cli/commands.hpp"
#include "cli/report.hpp"

namespace tilt::cli {

/// Inputs that go into one output.
struct Document {
  std::vector<std::string> names;
  std::vector<std::filesystem::path> paths;
  /// Empty if there is none.
  std::filesystem::path output;
  std::optional<io::Format> format;
  std::optional<int> page;
  /// Whether others are worked on beside it.
  bool is_one_of_many = false;

  Report report_for(const io::PageSource& source) const;
  /// Returns the name of the file of each of so many pages.
  std::vector<std::filesystem::path> save(const io::Spool& file,
                                          const std::vector<io::Spool>& further_files,
                                          std::size_t pages) const;
};

/// What the user is told of a document.
class Account {
 public:
  /// Unless it is `held`, each word is printed at once.
  Account(const Documents& documents, bool is_held) : documents_(&documents), is_held_(is_held) {}

  /// On standard output, unless the file goes there.
  void tell(const std::string& line);
  void notify(const std::string& message);
  void doubt() { is_doubted_ = true; }
  void count_page(int page) { last_page_ = page; }
  /// The one after the last that was told of, or else the `first`.
  int next_page(std::optional<int> first) const {
    return last_page_ > 0 ? last_page_ + 1 : first.value_or(1);
  }
  void fail(const std::string& image, int page, const std::string& cause);

  /// Prints what was held.
  ExitStatus close();

 private:
  const Documents* documents_;
  bool is_held_;
  int last_page_ = 0;
  bool is_doubted_ = false;
  bool has_failed_ = false;
  std::vector<std::string> lines_;
  std::vector<std::string> notices_;
};

/// For `--rotate auto`. It says once in a process why it cannot work.
std::function<std::optional<int>(const ImageView&)> turn_finder_for(const Documents& documents);

using Work = std::function<void(Solver&, const Document&, Account&)>;

ExitStatus run_on(Documents documents, const Settings& settings, const Work& work);

}  // namespace tilt::cli
