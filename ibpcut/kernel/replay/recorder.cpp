#include "recorder.hpp"

#include <algorithm>

namespace ibpcut {

constexpr i64 CACHED_INTEGERS = 128;

Recorder::Recorder(u64 prime, const std::vector<u64>& point, bool record)
    : field_(prime),
      record_(record),
      small_(i64(prime >> 48)),
      by_value_(1024, NONE),
      integers_(2 * CACHED_INTEGERS, NONE) {
  starts_.push_back(0);
  append_integer(0);
  append_integer(1);
  for (u32 i = 0; i < point.size(); ++i) {
    if (record_) operands_.push_back(i);
    variables_.push_back(append(field_.from(point[i]), Operation::Variable, i ? OUTER : INNER));
  }
}

size_t Recorder::locate(u64 value) const {
  size_t mask = by_value_.size() - 1, place = mix(value) & mask;
  while (by_value_[place] != NONE && values_[by_value_[place]] != value) place = (place + 1) & mask;
  return place;
}

Node Recorder::known(u64 value, Stage stage) {
  if (!value) return ZERO;
  if (!record_) return value == field_.one() ? ONE : NONE;
  Node node = by_value_[locate(value)];
  if (node != NONE) return stages_[node] <= stage ? node : NONE;
  i64 n = field_.centred(value);
  return -small_ <= n && n <= small_ ? append_integer(n) : NONE;
}

Node Recorder::append(u64 value, Operation operation, Stage stage) {
  if (values_.size() >= NONE - 1 || operands_.size() >= NONE) throw std::bad_alloc();
  Node node = size();
  values_.push_back(value);
  if (!record_) return node;
  operations_.push_back(operation);
  stages_.push_back(stage);
  starts_.push_back(u32(operands_.size()));
  if (2 * values_.size() > by_value_.size()) {
    by_value_.assign(2 * by_value_.size(), NONE);
    for (Node old = 0; old < node; ++old) by_value_[locate(values_[old])] = old;
  }
  by_value_[locate(value)] = node;
  return node;
}

Node Recorder::append_integer(i64 n) {
  if (record_) operands_.append({u32(u64(n)), u32(u64(n) >> 32)});
  return append(field_.from_signed(n), Operation::Integer, CONSTANT);
}

Node Recorder::integer(i64 n) {
  bool cached = -CACHED_INTEGERS <= n && n < CACHED_INTEGERS;
  if (cached && integers_[n + CACHED_INTEGERS] != NONE) return integers_[n + CACHED_INTEGERS];
  Node node = known(field_.from_signed(n), CONSTANT);
  if (node == NONE) node = append_integer(n);
  if (cached) integers_[n + CACHED_INTEGERS] = node;
  return node;
}

Node Recorder::dot(const Product* products, size_t count, Node scale) {
  if (count == 1 && scale == ONE && products->left == ONE) return products->right;
  if (count == 1 && scale == ONE && products->right == ONE) return products->left;
  u128 wide = 0;
  for (size_t i = 0; i < count; ++i)
    wide = field_.accumulate(wide, values_[products[i].left], values_[products[i].right]);
  u64 sum = field_.reduce(wide);
  if (scale != ONE) sum = field_.mul(sum, values_[scale]);
  Stage stage = record_ ? stages_[scale] : CONSTANT;
  for (size_t i = 0; record_ && stage != INNER && i < count; ++i)
    if (products[i].left != ZERO && products[i].right != ZERO)
      stage = std::max({stage, stages_[products[i].left], stages_[products[i].right]});
  if (Node node = known(sum, stage); node != NONE) return node;
  if (!record_) return append(sum, Operation::Dot, stage);
  if (count == 1 && (products->left == ONE || products->right == ONE)) {
    operands_.append({scale, products->left == ONE ? products->right : products->left});
    return append(sum, Operation::Dot, stage);
  }
  if (scale != ONE) operands_.push_back(scale);
  for (size_t i = 0; i < count; ++i) {
    if (products[i].left == ZERO || products[i].right == ZERO) continue;
    operands_.push_back(products[i].left);
    operands_.push_back(products[i].right);
  }
  return append(sum, scale == ONE ? Operation::Dot : Operation::ScaledDot, stage);
}

Node Recorder::minus_inverse(Node a) {
  u64 value = field_.neg(field_.inv(values_[a]));
  const Stage stage = record_ ? stages_[a] : CONSTANT;
  if (Node node = known(value, stage); node != NONE) return node;
  if (record_) operands_.push_back(a);
  return append(value, Operation::MinusInverse, stage);
}

}  // namespace ibpcut
