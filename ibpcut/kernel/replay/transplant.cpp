#include "transplant.hpp"

namespace ibpcut {

Transplant::Transplant(const Recorder& source, Recorder& target, std::vector<Node> values)
    : source_(source), target_(target), values_(std::move(values)) {
  if (!source.records() || &source == &target || values_.size() != source.variables().size())
    throw std::invalid_argument("need another recorder, and a value for each of its variables");
}

Node Transplant::copy(Node node) {
  images_.resize(source_.size(), NONE);
  for (std::vector<Node> pending{node}; !pending.empty();) {
    Node top = pending.back();
    size_t waiting = pending.size();
    Operation operation = source_.operation(top);
    if (images_.at(top) == NONE && operation != Operation::Integer && operation != Operation::Variable)
      for (const u32* operand = source_.begin(top); operand != source_.end(top); ++operand)
        if (images_[*operand] == NONE) pending.push_back(*operand);
    if (pending.size() > waiting) continue;
    if (images_[top] == NONE) images_[top] = repeat(top);
    pending.pop_back();
  }
  return images_[node];
}

Node Transplant::repeat(Node node) {
  const u32* word = source_.begin(node);
  Node scale = ONE;
  switch (source_.operation(node)) {
    case Operation::Integer: return target_.integer(i64(word[0] | u64(word[1]) << 32));
    case Operation::Variable: return values_[word[0]];
    case Operation::MinusInverse: return target_.minus_inverse(images_[word[0]]);
    case Operation::ScaledDot: scale = images_[*word++]; break;
    case Operation::Dot: break;
  }
  for (products_.clear(); word != source_.end(node); word += 2)
    products_.push_back({images_[word[0]], images_[word[1]]});
  return target_.dot(products_, scale);
}

}  // namespace ibpcut
