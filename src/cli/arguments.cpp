#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>

#include "cli/geometry_values.hpp"
#include "cli/lens_file.hpp"
#include "cli/section.hpp"
#include "loader/devices.hpp"

namespace tilt::cli {
namespace {

constexpr const char* formats_read =
    "JPEG, PNG, TIFF, PDF, WebP, HEIC, AVIF, JPEG 2000, BMP or PNM";

void add_lens(const Section& section, Settings& settings) {
  section.value("--lens", "FILE", "Take this lens's distortion out; from `tilt calibrate`",
                [&](const std::string& text) {
                  settings.solve.lens = read_lens(settings.other_inputs.emplace_back(text));
                });
}

void add_mask(const Section& section, Settings& settings) {
  section.value("--mask", "FILE", "Only pixels that are not black there count",
                [&](const std::string& text) {
                  settings.mask = std::make_shared<const Image>(
                      io::read_picture(settings.other_inputs.emplace_back(text)).image);
                  settings.solve.mask = *settings.mask;
                });
}

void add_pictures(CLI::App& app, std::vector<std::filesystem::path>& pictures) {
  app.add_option("PICTURE", formats_read)
      ->required()
      ->expected(1, -1)
      ->allow_extra_args()
      ->type_name("")
      ->each([&](const std::string& text) { pictures.emplace_back(text); });
}

CLI::Option* add_corners(const Section& section, Options& options) {
  return section.value("--corners", "X,Y,...", "The sheet's four, clockwise from its top left",
                       [&](const std::string& text) { options.outline = to_corners(text); });
}

template <class Enum>
Choices<Enum> by_name(std::initializer_list<Enum> values) {
  Choices<Enum> choices;
  for (const Enum value : values) {
    choices.emplace_back(to_string(value), value);
  }
  return choices;
}

void add_machine_options(const Section& section, Settings& settings) {
  constexpr int most_threads = 4096;
  section.value("--device", "NAME", "auto, cpu, cuda or cuda:N", [&](const std::string& text) {
    if (!loader::is_device_choice(text)) {
      refuse("--device", text, "auto, cpu, cuda or cuda:N");
    }
    settings.device = text;
  });
  section.count("--threads", settings.solve.threads, "All cores by default", 1, most_threads);
}

void add_focal_length(const Section& section, Options& options) {
  section.number("--focal-length", "PIXELS", options.focal_length,
                 "For the true aspect ratio; replaces the one in EXIF", "a positive number",
                 [](double value) { return value > 0; });
}

/// Those that `align` has too.
Section add_common_solver_options(CLI::App& app, Settings& settings, const Choices<Model>& models) {
  Section section(app, "Solver (defaults first)");
  Options& options = settings.solve;
  section.choice("--model", options.model, models);
  section.choice("--method", options.method,
                 by_name({Method::fast, Method::adm, Method::ladmap, Method::ladmap_vws,
                          Method::ladmap_vws_svdws}));
  add_machine_options(section, settings);
  add_lens(section, settings);
  section.choice("--start", options.start,
                 {{"search", Start::search}, {"identity", Start::identity}});
  section.value("--resolution", "N", "auto, full, or the longest side solved, in samples",
                [&](const std::string& text) {
                  if (text == "auto" || text == "full") {
                    options.resolution = text == "auto" ? auto_resolution : full_resolution;
                    return;
                  }
                  options.resolution = to_number<int>(text).value_or(0);
                  if (options.resolution < min_window_side) {
                    refuse("--resolution", text, "auto, full, or a whole number from 8 up");
                  }
                });
  section.choice("--precision", options.precision,
                 {{"auto", Precision::automatic},
                  {"float", Precision::float32},
                  {"double", Precision::float64}});
  return section;
}

void add_solver_options(CLI::App& app, Settings& settings) {
  const Section section = add_common_solver_options(
      app, settings,
      by_name({Model::homography, Model::affine, Model::euclidean, Model::lens, Model::cylinder,
               Model::surface, Model::automatic}));
  Options& options = settings.solve;
  section.choice("--subject", options.subject,
                 {{"any", std::nullopt},
                  {"sheet", Subject::sheet},
                  {"text", Subject::text},
                  {"facade", Subject::facade},
                  {"texture", Subject::texture}},
                 "What to look for: ");
  section.count("--max-solved-side", options.limits.max_solved_side,
                "The most that --resolution may ask for; " +
                    std::to_string(options.limits.max_solved_side) + " by default",
                min_window_side);
  section.choice("--svd-step", options.svd_step,
                 {{"scaled", SvdStep::scaled}, {"gradient", SvdStep::gradient}},
                 "For ladmap-vws-svdws: ");
  section.number("--inner-tolerance", "RESIDUAL", options.inner_tolerance,
                 "For adm and ladmap; 1e-4 by default", "a number between 0 and 1",
                 [](double value) { return value > 0 && value < 1; });
  add_focal_length(section, options);
  add_mask(section, settings);
}

void add_frame_options(CLI::App& app, FrameOptions& frame) {
  const Section patch(app, "The patch");
  patch.number("--margin", "SHARE", frame.margin,
               "Hold all of the window, and this share of its shorter side more; from 1, pixels",
               "a number from 0 up", [](double value) { return value >= 0; });
  patch.value("--size", "WxH", "Or Wx, xH or true, which keep the true proportions",
              [&](const std::string& text) { frame.size = to_size(text); });

  const Section section(app, "The full image");
  section
      .choice("--crop", frame.crop,
              {{"none", Crop::none},
               {"valid", Crop::valid},
               {"outline", Crop::outline},
               {"same", Crop::same},
               {"aspect", Crop::aspect}})
      ->needs("--full-image");
  section.flag("--verticals", frame.verticals, "Only set the verticals upright")
      ->needs("--full-image");
  section
      .number("--strength", "0..1", frame.strength,
              "How much of the correction to make; 1 by default", "a number from 0 to 1",
              [](double value) { return value >= 0 && value <= 1; })
      ->needs("--full-image");
}

CLI::Option* add_format(const Section& section, Settings& settings) {
  return section.choice("--format", settings.format,
                        {{"same", std::nullopt},
                         {"png", io::Format::png},
                         {"jpeg", io::Format::jpeg},
                         {"jpg", io::Format::jpeg},
                         {"tiff", io::Format::tiff},
                         {"tif", io::Format::tiff},
                         {"webp", io::Format::webp},
                         {"pnm", io::Format::pnm},
                         {"pdf", io::Format::pdf}});
}

CLI::Option* add_max_angle(const Section& section, Settings& settings) {
  return section.number("--max-angle", "DEGREES", settings.max_angle,
                        "Leave a page that is turned further; 45 by default",
                        "a number above 0 and up to 45",
                        [](double value) { return value > 0 && value <= 45; });
}

void add_file_options(CLI::App& app, Settings& settings) {
  const Section output(app, "Output");
  const std::string fills = "auto, white, black, transparent or #rrggbb";
  output.value("--fill", "COLOUR", "Of pixels with no source: " + fills,
               [&settings, fills](const std::string& text) {
                 try {
                   settings.frame.fill = fill_named(text);
                 } catch (const Error&) {
                   refuse("--fill", text, fills);
                 }
               });
  output.flag("--force", settings.frame.force, "Warp the picture even by an unreliable result");
  output.flag("--strip", settings.write.strip,
              "Leave out EXIF, XMP, IPTC, comments and PNG's colour chunks");
  output.count("--quality", settings.write.jpeg_quality,
               "Of JPEG output; a JPEG input's by default, or else 95", 1, 100);
  output.choice(
      "--subsampling", settings.write.chroma,
      {{"same", std::nullopt}, {"444", Size{1, 1}}, {"422", Size{2, 1}}, {"420", Size{2, 2}}},
      "Of a JPEG's colour: ");

  const Section input(app, "Input");
  Limits& limits = settings.solve.limits;
  input.count("--page", settings.read.page, "Take only this page, counted from 1");
  input.count("--max-pixels", limits.max_pixels,
              "Refuse larger pictures; " + std::to_string(limits.max_pixels) + " by default");
  app.final_callback([&] {
    settings.read.limits = settings.frame.limits = limits;
    settings.page_chosen = app.count("--page") > 0;
    settings.write.match_quality = app.count("--quality") == 0;
  });
}

void add_shared_options(CLI::App& app, Settings& settings) {
  add_frame_options(app, settings.frame);
  add_solver_options(app, settings);
  add_file_options(app, settings);
}

CLI::App* add_rectify(CLI::App& parent, RectifyCommand& command) {
  CLI::App& app = *parent.add_subcommand("rectify", "Straighten one picture");
  app.add_option("IMAGE", command.image, formats_read)->required()->type_name("");
  CLI::Option* window =
      app.add_option("--window", "The texture, or `all`; may be repeated; found if absent")
          ->type_name("X,Y,W,H")
          ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)
          ->each([&](const std::string& text) { command.windows.push_back(to_window(text)); });
  CLI::Option* box =
      app.add_option("--box", "A window from a detector, with fractions and overhangs")
          ->type_name("X,Y,W,H")
          ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)
          ->excludes(window)
          ->each([&](const std::string& text) {
            command.windows.emplace_back(to_box(text));
            command.has_boxes = true;
          });
  Section(app, "Options")
      .count("--planes", command.planes, "Find up to N planes, best first", 1, 100)
      ->excludes(window, box);
  add_corners(Section(app, "Options"), command.settings.solve)
      ->excludes(window, box)
      ->excludes("--planes");

  const Section output(app, "Output");
  output.path("-o,--output", "FILE", command.outputs.patch, "The rectified patch");
  output.flag("--json", command.json, "Print a JSON line for each window");
  output.path("--overlay", "FILE", command.overlay, "The window in red, the result in green");
  output.path("--low-rank", "FILE", command.outputs.low_rank, "The patch's regular part");
  output.path("--sparse", "FILE", command.outputs.sparse, "What breaks the regularity");
  output.path("--repair", "FILE", command.outputs.repaired,
              "The patch, with what is masked or breaks the pattern filled in");
  output.path("--full-image", "FILE", command.outputs.full_image, "The whole picture, corrected");
  add_shared_options(app, command.settings);
  return &app;
}

/// `turns` are the choices of --rotate.
void add_documents(CLI::App& app, Documents& documents, Settings& settings,
                   const Choices<std::optional<int>>& turns, const std::string& output_help) {
  const std::string inputs =
      std::string(formats_read) + "; a folder; a job list; - for standard input";
  app.add_option("INPUT", inputs)
      ->required()
      ->expected(1, -1)
      ->allow_extra_args()
      ->type_name("")
      ->each([&](const std::string& text) { documents.inputs.push_back(text); });
  const Section general(app, "Options (defaults first)");
  documents.quarter_turns = turns.front().second;
  general.choice("--rotate", documents.quarter_turns, turns, "Set pages upright, clockwise: ");
  general.flag("--split", documents.split, "A page for each side of a spread, or each item");
  general.flag("--strict", documents.strict, "Exit with 3 if anything was doubted");
  general.value("--encoding", "NAME", "Of a job list, such as CP1251",
                [&](const std::string& text) { documents.list_options.encoding = text; });
  add_machine_options(general, settings);

  const Section output(app, "Output");
  output
      .path("--output-dir", "DIR", documents.output_dir,
            "Mirror the inputs here, under their own names")
      ->excludes(output.path("-o,--output", "FILE", documents.output, output_help));
  output.flag("--overwrite", documents.overwrite,
              "Do again what an earlier run left in that folder");
  output.flag("--json", documents.json, "Print a JSON line for each page");
  add_format(output, settings);
  add_file_options(app, settings);
}

CLI::App* add_deskew(CLI::App& parent, DeskewCommand& command) {
  CLI::App& app = *parent.add_subcommand("deskew", "Level the pages of scans, PDFs and folders");
  add_documents(app, command.documents, command.settings,
                {{"0", 0}, {"auto", std::nullopt}, {"90", 1}, {"180", 2}, {"270", 3}},
                "For all the pages; - for standard output; with no output, the angles are printed");
  const Section general(app, "Options (defaults first)");
  general
      .number("--angle", "DEGREES", command.angle,
              "How far the pages lie turned clockwise; measured by default",
              "a number from -45 to 45", [](double value) { return std::abs(value) <= 45; })
      ->excludes(add_max_angle(general, command.settings));
  general.choice("--crop", command.crop, {{"none", false}, {"paper", true}, {"outline", true}},
                 "The last two cut away the scanner's border: ");
  return &app;
}

CLI::App* add_batch(CLI::App& parent, BatchCommand& command) {
  CLI::App& app = *parent.add_subcommand("batch", "Run a job list; print a JSON line for each job");
  app.add_option("JOBS", command.list,
                 "CSV with the columns image,x,y,width,height,model; - for standard input")
      ->required()
      ->type_name("");
  const Section general(app, "Options");
  general.path("--resume", "FILE", command.resume,
               "Keep the results in FILE too, and skip the jobs already done there");
  general.flag("--boxes", command.list_options.boxes,
               "The windows are a detector's boxes, with fractions and overhangs");
  general.value("--encoding", "NAME", "Of the list, such as CP1251",
                [&](const std::string& text) { command.list_options.encoding = text; });

  const Section output(app, "Output");
  CLI::Option* folder =
      output.path("--output-dir", "DIR", command.output_dir, "Write each rectified patch here");
  add_format(output, command.settings)->needs(folder);
  CLI::Option* whole =
      output.flag("--full-image", command.full_image, "Write whole pictures instead of patches")
          ->needs(folder);
  CLI::Option* deskew = general.flag("--deskew", command.deskew,
                                     "Level every page of each picture, as `tilt deskew` does");
  add_max_angle(general, command.settings)->needs(deskew->excludes(whole));
  add_shared_options(app, command.settings);
  return &app;
}

CLI::App* add_scan(CLI::App& parent, ScanCommand& command) {
  CLI::App& app = *parent.add_subcommand("scan", "Make a finished page of a photograph of paper");
  add_documents(app, command.documents, command.settings,
                {{"auto", std::nullopt}, {"0", 0}, {"90", 1}, {"180", 2}, {"270", 3}},
                "For all the pages; numbered, if its format holds only one");
  Options& solve = command.settings.solve;
  solve.model = Model::automatic;
  const Section general(app, "Options (defaults first)");
  general.choice("--model", solve.model, by_name({Model::automatic, Model::surface}));
  add_corners(general, solve)->excludes("--split");
  add_focal_length(general, solve);
  add_lens(general, command.settings);

  const Section output(app, "Output");
  output.choice("--colour,--color", command.scan.colour,
                by_name({Colour::clean, Colour::original, Colour::grey, Colour::bilevel}));
  const std::string papers = "auto, a4, letter, card, or WxH in millimetres";
  output.value("--paper", "SIZE", papers, [&command, papers](const std::string& text) {
    try {
      command.scan.paper = text == "auto" ? std::nullopt : std::optional(paper_named(text));
    } catch (const Error&) {
      refuse("--paper", text, papers);
    }
  });
  output.number("--dpi", "N", command.scan.dpi, "The photograph's own resolution by default",
                "a positive number", [](double value) { return value > 0; });
  output.flag("--keep-place", command.keep_place, "Keep where the photograph was taken");
  for (const char* name : {"--fill", "--force"}) {
    app.remove_option(app.get_option(name));
  }
  return &app;
}

CLI::App* add_align(CLI::App& parent, AlignCommand& command) {
  CLI::App& app = *parent.add_subcommand(
      "align", "Align pictures of one scene; print a JSON line for each picture");
  add_pictures(app, command.pictures);
  const Section general(app, "Options");
  general.value("--window", "X,Y,W,H", "The part that must match; all of it by default",
                [&](const std::string& text) { command.window = to_window(text); });
  general.path("--starts", "FILE", command.starts,
               "Start from these transforms: a JSON line for each picture, as printed");

  const Section output(app, "Output");
  CLI::Option* folder = output.path("--output-dir", "DIR", command.output_dir,
                                    "Write each aligned picture here, under its own name");
  add_format(output, command.settings)->needs(folder);
  output.flag("--parts", command.parts, "Write each one's low-rank and sparse parts there too")
      ->needs(folder);
  output.path("--merge", "FILE", command.merged, "One picture, without what only a few show");
  output.number("--quantile", "0..1", command.quantile,
                "Of the merge; 0.5 by default, and higher to remove more ink",
                "a number from 0 to 1", [](double value) { return value >= 0 && value <= 1; });
  output.choice("--crop", command.settings.frame.crop,
                {{"none", Crop::none}, {"valid", Crop::valid}, {"window", Crop::outline}});
  add_common_solver_options(app, command.settings,
                            by_name({Model::homography, Model::affine, Model::euclidean}));
  add_file_options(app, command.settings);
  return &app;
}

CLI::App* add_calibrate(CLI::App& parent, CalibrateCommand& command) {
  CLI::App& app =
      *parent.add_subcommand("calibrate", "Fit one lens to pictures of tiles, bricks or buildings");
  add_pictures(app, command.pictures);
  const Section general(app, "Options");
  general.path("-o,--output", "FILE", command.output, "For --lens; printed if absent");
  general.flag("--json", command.json, "Print the lens even so, in place of a summary");
  general.flag("--strict", command.strict, "Exit with 3 if the pictures do not fix every value");
  add_machine_options(general, command.settings);
  Settings& settings = command.settings;
  general.count("--max-pixels", settings.solve.limits.max_pixels, "Refuse larger pictures");
  app.final_callback([&] { settings.read.limits = settings.solve.limits; });
  return &app;
}

}  // namespace

Command parse_arguments(int argc, const char* const* argv) {
  CLI::App app("Straightens regular textures in photographs.", "tilt");
  app.set_version_flag("--version", std::string("tilt ") + version());
  app.require_subcommand(0, 1);
  app.footer("Try: tilt rectify photo.jpg -o straight.png");
  RectifyCommand rectify;
  DeskewCommand deskew;
  BatchCommand batch;
  AlignCommand align;
  ScanCommand scan;
  CalibrateCommand calibrate;
  const CLI::App* rectify_app = add_rectify(app, rectify);
  const CLI::App* deskew_app = add_deskew(app, deskew);
  const CLI::App* batch_app = add_batch(app, batch);
  const CLI::App* scan_app = add_scan(app, scan);
  const CLI::App* align_app = add_align(app, align);
  const CLI::App* calibrate_app = add_calibrate(app, calibrate);
  const CLI::App* devices_app = app.add_subcommand("devices", "List the CPU and the GPUs");
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    return PrintCommand{app.help()};
  } catch (const CLI::CallForVersion& request) {
    return PrintCommand{request.what()};
  } catch (const CLI::ParseError& error) {
    throw UsageError(std::string(error.what()) + " (see --help)");
  }

  if (rectify_app->parsed()) {
    if (rectify.settings.frame.margin && rectify.outputs.patch.empty() &&
        rectify.outputs.repaired.empty()) {
      throw UsageError("--margin is of the patch, so it needs -o or --repair");
    }
    return rectify;
  }
  if (deskew_app->parsed()) {
    return deskew;
  }
  if (batch_app->parsed()) {
    return batch;
  }
  if (scan_app->parsed()) {
    const Documents& documents = scan.documents;
    if (documents.output.empty() && documents.output_dir.empty() &&
        !io::stands_for_many(documents.inputs.front())) {
      throw UsageError("say where the pages go, with -o or --output-dir");
    }
    return scan;
  }
  if (align_app->parsed()) {
    return align;
  }
  if (calibrate_app->parsed()) {
    return calibrate;
  }
  if (devices_app->parsed()) {
    return DevicesCommand{};
  }
  throw UsageError(
      "say what to do: scan, deskew, rectify, calibrate, align, batch or devices (see --help)");
}

}  // namespace tilt::cli
