#include "expansion.hpp"

#include <algorithm>
#include <climits>

namespace ibpcut {
namespace {

constexpr int MOST_CANCELLED = 1000;  // powers in one sum

class Expander {
 public:
  Expander(Recorder& recorder, const std::vector<Node>& nodes)
      : recorder_(recorder), numbers_(recorder.size(), NONE) {
    std::vector<u8> needed(recorder.size(), false);
    for (Node node : nodes) needed.at(node) = true;
    for (Node node = recorder.size(); node-- > 0;)
      if (needed[node] && recorder.stage(node) == INNER && recorder.operation(node) != Operation::Variable)
        std::for_each(recorder.begin(node), recorder.end(node),
                      [&](Node operand) { needed[operand] = true; });
    for (Node node = 0; node < needed.size(); ++node)
      if (needed[node]) numbers_[node] = series_of(node);
  }

  std::vector<std::pair<int, Node>> through(Node node, int last) {
    const Series& own = series_[numbers_[node]];
    extend(numbers_[node], last);
    std::vector<std::pair<int, Node>> found;
    for (int power = own.first; power <= last && power < own.end(); ++power)
      if (own.at(power) != ZERO) found.emplace_back(power, own.at(power));
    return found;
  }

 private:
  enum Kind : u8 { FINITE, SUM, MINUS_INVERSE };
  struct Series {
    Kind kind;
    int first;                // the power of the first coefficient
    std::vector<Node> known;  // all of them, if it is FINITE
    size_t from = 0, to = 0;  // its operands: pairs of series, or one
    int end() const { return first + int(known.size()); }
    Node at(int power) const { return known[power - first]; }
  };

  u32 add(Series series) { return series_.push_back(std::move(series)), u32(series_.size() - 1); }

  u32 series_of(Node node) {
    if (recorder_.stage(node) != INNER) return add({FINITE, 0, {node}});
    const Operation operation = recorder_.operation(node);
    if (operation == Operation::Variable)
      return add({FINITE, 0, {recorder_.integer(4), recorder_.integer(-2)}});
    const size_t from = operands_.size();
    for (const u32* at = recorder_.begin(node); at != recorder_.end(node); ++at)
      operands_.push_back(numbers_[*at]);
    if (operation == Operation::MinusInverse)
      return add({MINUS_INVERSE, -series_[operands_[from]].first, {}, from, from + 1});
    if (operation == Operation::Dot) return sum(from);
    const u32 scale = operands_[from], inside = sum(from + 1);
    operands_.insert(operands_.end(), {scale, inside});
    return sum(operands_.size() - 2);
  }

  // Of the products of the operands from there on. It begins where they first fail to cancel.
  u32 sum(size_t from) {
    int first = INT_MAX;
    for (size_t k = from; k < operands_.size(); k += 2)
      first = std::min(first, series_[operands_[k]].first + series_[operands_[k + 1]].first);
    const u32 number = add({SUM, first, {}, from, operands_.size()});
    for (Series& own = series_[number];; own.known.clear()) {
      if (extend(number, own.first); own.known[0] != ZERO) return number;
      if (++own.first > first + MOST_CANCELLED) throw Unlucky("a series has no first term");
    }
  }

  bool reaches(u32 number, int power) const {
    return series_[number].kind == FINITE || power < series_[number].end();
  }

  void extend(u32 number, int last) {
    for (waiting_.assign(1, {number, last}); !waiting_.empty();) {
      const auto [top, power] = waiting_.back();
      const size_t before = waiting_.size();
      Series& own = series_[top];
      auto need = [&](u32 operand, int most) {
        if (!reaches(operand, most)) waiting_.emplace_back(operand, most);
      };
      if (reaches(top, power)) {
        waiting_.pop_back();
        continue;
      }
      if (own.kind == MINUS_INVERSE) need(operands_[own.from], power - 2 * own.first);
      else
        for (size_t k = own.from; k < own.to; k += 2) {
          const u32 a = operands_[k], b = operands_[k + 1];
          need(a, power - series_[b].first), need(b, power - series_[a].first);
        }
      while (waiting_.size() == before && own.end() <= power) own.known.push_back(next(own));
    }
  }

  Node next(const Series& own) {
    products_.clear();
    auto convolve = [&](const Series& a, const Series& b, int power) {
      for (int k = std::max(a.first, power - b.end() + 1); k < a.end() && power - k >= b.first; ++k)
        if (a.at(k) != ZERO && b.at(power - k) != ZERO) append(products_, a.at(k), b.at(power - k));
    };
    if (own.kind == SUM) {
      for (size_t k = own.from; k < own.to; k += 2)
        convolve(series_[operands_[k]], series_[operands_[k + 1]], own.end());
      return recorder_.dot(products_);
    }
    // Its product with the operand has no power of eps but the first.
    const Series& operand = series_[operands_[own.from]];
    if (own.known.empty()) return recorder_.minus_inverse(operand.known[0]);
    convolve(own, operand, int(own.known.size()));
    return recorder_.dot(products_, own.known[0]);
  }

  Recorder& recorder_;
  std::vector<u32> numbers_, operands_;  // of series
  std::vector<Series> series_;
  std::vector<std::pair<u32, int>> waiting_;
  std::vector<Product> products_;
};

}  // namespace

std::vector<std::vector<std::pair<int, Node>>> expansions(Recorder& recorder, const std::vector<Node>& nodes,
                                                          int last) {
  if (!recorder.records()) throw std::invalid_argument("nothing was recorded");
  Expander expander(recorder, nodes);
  std::vector<std::vector<std::pair<int, Node>>> all;
  for (Node node : nodes) all.push_back(expander.through(node, last));
  return all;
}

}  // namespace ibpcut
