#include "io/pdf/qpdf/poppler.hpp"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "io/files/text.hpp"
#include "io/pdf/qpdf/objects.hpp"
#include "io/pictures/codecs.hpp"
#include "io/pictures/pdf_writer.hpp"

#ifdef __APPLE__
extern char** environ;
#endif

namespace tilt::io::pdf {
namespace {

class TemporaryFolder {
 public:
  TemporaryFolder() {
    if (mkdtemp(name_.data()) == nullptr) {
      fail_to("use a temporary folder (TMPDIR names where)");
    }
  }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(name_, ignored);
  }

  std::string operator/(const std::string& file) const { return name_ + '/' + file; }

 private:
  std::string name_ = std::filesystem::temp_directory_path() / "tilt-XXXXXX";
};

/// With these as its standard input, output and error.
void run(std::vector<std::string> words, const std::array<std::FILE*, 3>& streams) {
  std::vector<char*> arguments(words.size() + 1);
  std::transform(words.begin(), words.end(), arguments.begin(),
                 [](std::string& word) { return word.data(); });
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int k = 0; k < 3; ++k) {
    posix_spawn_file_actions_adddup2(&actions, fileno(streams[k]), k);
  }
  pid_t child = 0;
  const int failure =
      posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  while (failure == 0 && waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
  }
  if (failure != 0) {
    fail("this kind of PDF page needs Poppler's " + words.front() + ", which is not installed");
  }
}

}  // namespace

Picture drawn_by_poppler(std::FILE* file, const ReadOptions& options, double dpi, bool is_grey) {
  const std::string page = std::to_string(options.page);
  std::vector<std::string> words{
      "pdftoppm",          "-f",       page, "-l", page, "-r", pdf_number(dpi), "-cropbox",
      "-hide-annotations", "/dev/fd/0"};
  if (is_grey) {
    words.insert(words.begin() + 1, "-gray");
  }
  const InputFile drawn = temporary_file();
  const InputFile complaints = temporary_file();
  run(std::move(words), {file, drawn.get(), complaints.get()});
  if (size_of(drawn.get()) == 0) {
    Bytes text;
    seek(complaints.get(), 0);
    read_into(text, complaints.get(), 200);
    fail("pdftoppm cannot draw the page: " + quote(trim(as_text(text))));
  }
  seek(drawn.get(), 0);
  return decode_pnm(drawn.get(), {1, options.limits}).picture;
}

Picture extracted_by_poppler(std::FILE* file, const ReadOptions& options) {
  const std::string page = std::to_string(options.page);
  const TemporaryFolder folder;
  const InputFile unread = temporary_file();
  run({"pdfimages", "-f", page, "-l", page, "/dev/fd/0", folder / "scan"},
      {file, unread.get(), unread.get()});
  return decode_pnm(open_input(folder / "scan-000.pbm").get(), {1, options.limits}).picture;
}

}  // namespace tilt::io::pdf
