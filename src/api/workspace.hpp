#pragma once

#include <memory>
#include <utility>

#include "solver/inner_loop.hpp"
#include "tilt/device.hpp"
#include "track/follower.hpp"

namespace tilt::detail {

/// The loops of one precision, which share their workspace.
template <class T>
struct Loops {
  explicit Loops(Context& context)
      : inner(context.backend<T>(), context.memory()), outer(make_outer_loop(context, inner)) {}

  InnerLoop<T> inner;
  std::unique_ptr<OuterLoop> outer;
};

/// Everything of a solver that lives on its device.
struct Workspace {
  explicit Workspace(std::shared_ptr<Context> given) : context(std::move(given)) {}
  explicit Workspace(const Device& device) : Workspace(device.provider().open()) {}

  OuterLoop& loop_for(const Options& options) {
    return in_float(options) ? *floats.outer : *doubles.outer;
  }

  /// For one plane of the options' subject.
  Request request(const ImageView& image, const Options& options,
                  const std::optional<Window>& window = std::nullopt) {
    return {pipeline.begin(loop_for(options), image, options, window), window, options.subject};
  }

  std::shared_ptr<Context> context;
  Loops<float> floats{*context};
  Loops<double> doubles{*context};
  Pipeline pipeline{*context};
  Follower follower{*context, pipeline};
};

}  // namespace tilt::detail
