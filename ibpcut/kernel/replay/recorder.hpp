// Computes at one random point and remembers how, so that the computation can be replayed elsewhere.
//
// Two results with the same value at that point are taken for the same function and share a node.
// That finds cancellations, constants and symmetric integrals without knowing why they are so. Only a way to
// the value that needs fewer variables gets a node of its own, since a replay repeats it less often.
#pragma once
#include "../growing.hpp"
#include "../numbering.hpp"

namespace ibpcut {

using Node = u32;
constexpr Node ZERO = 0, ONE = 1;

struct Product {
  Node left, right;
};

enum class Operation : u8 { Integer, Variable, Dot, ScaledDot, MinusInverse };

// What a computation reads: no variable, any but the first, or the first too.
enum Stage : u8 { CONSTANT, OUTER, INNER, STAGES };

class Recorder {
 public:
  using Value = Node;

  // With record = false only the values are kept: a plain numerical solve.
  Recorder(u64 prime, const std::vector<u64>& point, bool record);

  const Field& field() const { return field_; }
  bool records() const { return record_; }
  u64 value(Node node) const { return values_[node]; }
  const std::vector<Node>& variables() const { return variables_; }

  Node integer(i64 n);
  // For a recorder that does not record.
  Node number(u64 value) { return value ? append(value, Operation::Integer, CONSTANT) : ZERO; }
  // scale * sum of the products
  Node dot(const Product* products, size_t count, Node scale = ONE);
  Node dot(const std::vector<Product>& products, Node scale = ONE) {
    return dot(products.data(), products.size(), scale);
  }
  Node minus_inverse(Node a);

  Node add(Node a, Node b) { return dot({{a, ONE}, {b, ONE}}); }
  Node mul(Node a, Node b) {
    Product product{a, b};
    return dot(&product, 1);
  }
  Node neg(Node a) { return mul(a, integer(-1)); }
  Node neg_if(bool wanted, Node a) { return wanted ? neg(a) : a; }
  Node inv(Node a) { return neg(minus_inverse(a)); }

  u32 size() const { return u32(values_.size()); }
  Operation operation(Node node) const { return operations_[node]; }
  Stage stage(Node node) const { return stages_[node]; }
  // Integer: its two halves. Variable: its number. ScaledDot: the scale, then pairs. Dot: pairs.
  const u32* begin(Node node) const { return operands_.data() + starts_[node]; }
  const u32* end(Node node) const { return operands_.data() + starts_[node + 1]; }
  // The record is of no use afterwards, except to read the later nodes.
  void forget_before(Node node) { operands_.forget(starts_[node]), record_ = false; }

 private:
  Node known(u64 value, Stage stage);
  Node append(u64 value, Operation operation, Stage stage);
  Node append_integer(i64 n);
  size_t locate(u64 value) const;

  Field field_;
  bool record_;
  i64 small_;
  Growing<u64> values_;
  std::vector<Node> variables_, by_value_, integers_;
  Growing<Operation> operations_;
  Growing<Stage> stages_;
  Growing<u32> operands_, starts_;
};

}  // namespace ibpcut
