#include "rectify/mesh_sampler.hpp"

#include <algorithm>
#include <utility>

namespace tilt::detail {
namespace {

// Samples between nodes. A chord of this length leaves a tight curl by a twentieth of a sample.
constexpr int place_spacing = 6;
constexpr int most_place_nodes = 129;
constexpr int flow_nodes = 21;  // An error in a flow only slows the solve.

}  // namespace

Mesh MeshSampler::upload(const std::vector<std::vector<Point>>& vectors, int side, Order order,
                         Buffer<float>& buffer) {
  std::vector<float> values;
  for (const std::vector<Point>& nodes : vectors) {
    for (double Point::*part : {&Point::x, &Point::y}) {
      for (int i = 0; i < side * side; ++i) {
        const int node = order == Order::x_first ? i : i % side * side + i / side;
        values.push_back(static_cast<float>(nodes[node].*part));
      }
    }
  }
  const Ref<float> uploaded = buffer.shape(static_cast<int>(values.size()), 1);
  context_.memory().upload(values, uploaded);
  return {uploaded.data, side, 2 * static_cast<int>(vectors.size())};
}

Plane MeshSampler::sample(const Level& level, const Warp& warp, Order order) {
  const auto [width, height] = level.samples;
  const int side = std::min(most_place_nodes, std::max(width, height) / place_spacing + 2);
  const CurveProjection curve(warp.curve(level.samples));
  std::vector<Point> places = mesh_nodes(level.samples, side);
  for (Point& node : places) {
    const Place<double> place = curve.at(node.x, node.y);
    node = place.nearness > 0 ? map_point(level.from_image, {place.x, place.y}) : Point{NAN, NAN};
  }
  const Plane patch = order == Order::x_first ? patch_.shape(width + 2, height + 2)
                                              : patch_.shape(height + 2, width + 2);
  context_.imaging().sample_at(level.plane, upload({places}, side, order, places_), patch);
  return patch;
}

Mesh MeshSampler::flows(const Warp& warp, Size samples, Order order) {
  auto vectors = flows_of(warp, samples, mesh_nodes(samples, flow_nodes));
  for (std::vector<Point>& flow : vectors) {
    for (Point& move : flow) {
      move = order == Order::x_first ? move : Point{move.y, move.x};
    }
  }
  return upload(vectors, flow_nodes, order, flows_);
}

}  // namespace tilt::detail
