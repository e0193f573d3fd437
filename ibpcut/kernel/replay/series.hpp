// Truncated Laurent series in one variable that know how many of their coefficients are right.
#pragma once
#include <algorithm>

#include "../field.hpp"

namespace ibpcut {

// The slots of a program, each holding t^order (c_0 + c_1 t + ... + O(t^known)), where c_0 is not zero.
class SeriesSlots {
 public:
  struct Head {
    int order, known;
  };

  SeriesSlots(const Field& field, u32 slots, int length)
      : field_(field), length_(length), heads_(slots), values_(size_t(slots) * length), sum_(length) {}

  Head head(u32 slot) const { return heads_[slot]; }
  u64 leading(u32 slot) const { return at(slot)[0]; }

  void load(u32 out, u64 value, u64 slope) {
    std::fill(at(out), at(out) + length_, 0);
    at(out)[0] = value, at(out)[1] = slope;
    normalise(out, {value || slope ? 0 : FAR, length_});
  }

  void dot(u32 out, const u32* pairs, u32 count) {
    int order = 2 * FAR, end = 2 * FAR;
    for (u32 i = 0; i < count; ++i) {
      Head a = heads_[pairs[2 * i]], b = heads_[pairs[2 * i + 1]];
      order = std::min(order, a.order + b.order);
      end = std::min(end, a.order + b.order + std::min(a.known, b.known));
    }
    std::fill(sum_.begin(), sum_.end(), 0);
    for (u32 i = 0; i < count; ++i) {
      int start = heads_[pairs[2 * i]].order + heads_[pairs[2 * i + 1]].order;
      const u64 *a = at(pairs[2 * i]), *b = at(pairs[2 * i + 1]);
      for (int n = 0; start + n < end; ++n)
        for (int k = 0; k <= n; ++k)
          sum_[start - order + n] = field_.accumulate(sum_[start - order + n], a[k], b[n - k]);
    }
    for (int n = 0; n < end - order; ++n) at(out)[n] = field_.reduce(sum_[n]);
    normalise(out, {std::clamp(order, -FAR, FAR), order < -FAR ? 0 : end - order});
  }

  // False if not even the order of the operand is known.
  bool minus_inverse(u32 out, u32 in) {
    if (!heads_[in].known) return false;
    u64 *result = at(out), *given = at(in), scale = result[0] = field_.neg(field_.inv(given[0]));
    for (int n = 1; n < heads_[in].known; ++n) {
      u128 sum = 0;
      for (int k = 1; k <= n; ++k) sum = field_.accumulate(sum, given[k], result[n - k]);
      result[n] = field_.mul(field_.reduce(sum), scale);
    }
    heads_[out] = {-heads_[in].order, heads_[in].known};
    return true;
  }

 private:
  static constexpr int FAR = 1 << 28;

  u64* at(u32 slot) { return &values_[size_t(slot) * length_]; }
  const u64* at(u32 slot) const { return &values_[size_t(slot) * length_]; }

  void normalise(u32 slot, Head head) {
    u64* values = at(slot);
    int zeros = int(std::find_if(values, values + head.known, [](u64 value) { return value; }) - values);
    if (zeros) std::copy(values + zeros, values + head.known, values);
    heads_[slot] = {head.order + zeros, head.known - zeros};
  }

  Field field_;
  int length_;
  std::vector<Head> heads_;
  std::vector<u64> values_;
  std::vector<u128> sum_;
};

}  // namespace ibpcut
