// What one Recorder has recorded, done again in another with other values for the variables.
#pragma once
#include "recorder.hpp"

namespace ibpcut {

class Transplant {
 public:
  // `values` are nodes of the target, one for each variable of the source.
  Transplant(const Recorder& source, Recorder& target, std::vector<Node> values);

  Recorder& target() const { return target_; }
  // Repeats only what this node needs, and nothing twice.
  Node operator()(Node node) {
    return node < images_.size() && images_[node] != NONE ? images_[node] : copy(node);
  }

 private:
  Node copy(Node node);
  Node repeat(Node node);

  const Recorder& source_;
  Recorder& target_;
  std::vector<Node> values_, images_;
  std::vector<Product> products_;
};

}  // namespace ibpcut
