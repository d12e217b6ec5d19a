#pragma once

// RASL's linearisation: a column of D for each picture, with a Jacobian of its own.

#include <vector>

#include "align/motion.hpp"
#include "align/stack.hpp"
#include "solver/inner_loop.hpp"

namespace tilt::detail {

template <class T>
class StackSampler {
 public:
  StackSampler(Context& context, const Stack& stack, const WindowMotions& motions)
      : context_(context), stack_(stack), motions_(motions) {}

  /// The rows of D from now on: places in the grid's samples. Each picture's layer is chosen too.
  /// Returns their count, which is no less than that of the pictures.
  int choose(const Grid& grid, const std::vector<Point>& points,
             const std::vector<Member>& members);

  /// Good until the next call. A column of D has mean zero and norm one, or is zero.
  Linearisation<T> linearise(const std::vector<Member>& members, int freedom);

  // Of the last linearisation.

  bool has_detail(int picture) const { return found_[picture].has_texture; }
  /// Δτ, from the coefficients of all pictures.
  Motion step_of(int picture, const std::vector<T>& coefficients) const;
  /// D, with NaN where it is missing.
  std::vector<float> samples();

 private:
  Ref<T> sample(const std::vector<Member>& members, int freedom);
  Ref<T> find_mixes(Ref<T> raw, int freedom);

  Context& context_;
  const Stack& stack_;
  const WindowMotions& motions_;
  Buffer<float> point_room_{context_.memory()};
  Buffer<PosedPlane> poses_{context_.memory()};
  Buffer<T> raw_{context_.memory()}, mixes_{context_.memory()}, mixed_{context_.memory()};
  Ref<float> points_;
  std::vector<const Layer*> layers_;
  std::vector<NormalisationOf<max_stack_freedom>> found_;
  Linearisation<T> problem_;
};

}  // namespace tilt::detail
