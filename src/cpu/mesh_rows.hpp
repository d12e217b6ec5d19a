#pragma once

#include <vector>

#include "backend/mesh.hpp"

namespace tilt::detail {

/// Reads a mesh a row of samples at a time, which shares the work that `Mesh::at` would repeat.
class MeshRows {
 public:
  MeshRows(const Mesh& mesh, int width, int height) : mesh_(mesh), height_(height), shares_(width) {
    for (int u = 0; u < width; ++u) {
      const auto [node, share] = mesh.locate(u, width);
      shares_[u] = share;
      ends_.resize(node + 1, u);
      ends_[node] = u + 1;
    }
  }

  void read(int field, int v, std::vector<float>& out) const {
    out.resize(shares_.size());
    const Mesh::Between down = mesh_.locate(v, height_);
    float first = mesh_.at_column(field, 0, down);
    for (int node = 0, u = 0; node < static_cast<int>(ends_.size()); ++node) {
      const float next = mesh_.at_column(field, node + 1, down);
      for (; u < ends_[node]; ++u) {
        out[u] = first + shares_[u] * (next - first);
      }
      first = next;
    }
  }

 private:
  Mesh mesh_;
  int height_;
  std::vector<float> shares_;
  std::vector<int> ends_;  // Of the samples after each node.
};

}  // namespace tilt::detail
