#include "denominators.hpp"

namespace ibpcut {

std::vector<Node> times_products(Recorder& recorder, const std::vector<Node>& nodes,
                                 const std::vector<FactorPowers>& products,
                                 const std::map<u32, std::pair<Node, int>>& factors) {
  std::map<std::pair<u32, int>, Node> known;
  auto power = [&](auto& self, u32 factor, int exponent) -> Node {
    Node& node = known[{factor, exponent}];
    if (node != ZERO) return node;
    if (exponent <= 0) return node = exponent ? recorder.inv(self(self, factor, -exponent)) : ONE;
    const Node half = self(self, factor, exponent / 2);
    return node = recorder.mul(recorder.mul(half, half), exponent % 2 ? factors.at(factor).first : ONE);
  };
  std::vector<Node> results = nodes;
  for (size_t k = 0; k < results.size(); ++k) {
    std::array<Node, 3> parts{ONE, ONE, ONE};
    for (auto [factor, exponent] : products.at(k)) {
      Node& part = parts.at(factors.at(factor).second);
      part = recorder.mul(part, power(power, factor, exponent));
    }
    for (Node part : parts) results[k] = recorder.mul(results[k], part);
  }
  return results;
}

std::vector<Prefactor> prefactors_of(const std::vector<FactorPowers>& products,
                                     const std::map<u32, Shown>& factors, size_t names) {
  std::vector<Prefactor> prefactors;
  std::vector<std::tuple<size_t, std::string_view, int>> parts;
  for (const FactorPowers& product : products) {
    Prefactor& prefactor = prefactors.emplace_back(Prefactor{std::vector<int>(names, 0), {}, 0});
    parts.clear();
    for (auto [factor, power] : product) {
      const auto& [texts, monomial] = factors.at(factor);
      for (size_t n = 0; n < names; ++n) prefactor.monomial[n] += power * monomial.at(n);
      for (const std::string& text : texts) parts.emplace_back(text.size(), text, power);
    }
    std::sort(parts.begin(), parts.end());
    for (const auto& [_, text, power] : parts) {
      prefactor.factors.append(prefactor.factor_count++ ? "*(" : "(").append(text).append(")");
      if (power != 1) prefactor.factors.append("^").append(std::to_string(power));
    }
  }
  return prefactors;
}

}  // namespace ibpcut
