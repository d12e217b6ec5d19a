#include "stacks.hpp"

#include "arrays.hpp"
#include "keywords.hpp"
#include "released.hpp"

namespace tilt::python {
namespace {

nb::object frame_in_stack(const nb::dict& fields, int index, const nb::dict& given) {
  Keywords keywords(given);
  const FrameOptions options = keywords.stack_frame_options();
  keywords.finish();
  return to_python(aligned_frame(from_python<Alignment>(fields, "alignment"), index, options));
}

/// A merger's options are fixed when it is made, so they stop it through the call at hand.
class Merging {
 public:
  Merging(const nb::dict& fields, bool keep_parts, const nb::dict& given)
      : merger_(from_python<Alignment>(fields, "alignment"), options_from(keep_parts, given)) {}

  bool takes(int index) const { return merger_.takes(index); }

  void add(int index, const Pixels& pixels, bool bgr) {
    const ImageView picture = view_of(pixels, bgr);
    const Unlocked unlocked;
    merger_.add(index, picture);
  }

  nb::object merge() {
    return to_array(call_.emplace().run([&] { return merger_.merge(); }));
  }

  nb::tuple parts(int index) const {
    auto [low_rank, sparse] =
        Released().run([&] { return std::pair(merger_.low_rank(index), merger_.sparse(index)); });
    return nb::make_tuple(to_array(std::move(low_rank)), to_array(std::move(sparse)));
  }

 private:
  MergeOptions options_from(bool keep_parts, const nb::dict& given) {
    Keywords keywords(given);
    MergeOptions options{keywords.stack_frame_options()};
    options.keep_parts = keep_parts;
    keywords.take("quantile", options.quantile);
    keywords.take("threads", options.threads);
    keywords.finish();
    options.scratch = io::temporary_scratch();
    options.on_progress = [this](double /*share*/) {
      call_->should_stop();
      call_->check();
    };
    return options;
  }

  std::optional<Released> call_;
  Merger merger_;
};

}  // namespace

nb::object align_stack(Solver& solver, int count, const nb::callable& read,
                       const nb::object& window, const nb::dict& given) {
  Keywords keywords(given);
  AlignOptions options = keywords.align_options();
  keywords.finish();
  const auto chosen = from_python<std::optional<Window>>(window, "window (x, y, width, height)");
  Released released;
  options.on_progress = [&, own = std::move(options.on_progress)](double share) {
    return !released.should_stop() && (!own || own(share));
  };
  Pixels held;
  const PictureSource source = source_of(read, held);
  return to_python(released.run([&] { return solver.align_from(count, source, chosen, options); }));
}

void bind_stacks(nb::module_& module) {
  module.def("aligned_frame", frame_in_stack);
  nb::class_<Merging>(module, "Merger")
      .def(nb::init<nb::dict, bool, nb::dict>())
      .def("takes", &Merging::takes)
      .def("add", &Merging::add)
      .def("merge", &Merging::merge)
      .def("parts", &Merging::parts);
}

}  // namespace tilt::python
