// Products of powers of numbered factors, one for each of many functions: as nodes, and as text.
#pragma once
#include "../interpolation/printing.hpp"
#include "../replay/recorder.hpp"

namespace ibpcut {

// Each node times its product. `factors` has each one's node and kind. The kinds are multiplied apart, and
// in their order, so that what does not depend on some variable is replayed less.
std::vector<Node> times_products(Recorder& recorder, const std::vector<Node>& nodes,
                                 const std::vector<FactorPowers>& products,
                                 const std::map<u32, std::pair<Node, int>>& factors);

// One over a factor: a monomial in the names, over these polynomials.
using Shown = std::pair<std::vector<std::string>, std::vector<int>>;

// One over each product, with the shortest polynomials first.
std::vector<Prefactor> prefactors_of(const std::vector<FactorPowers>& products,
                                     const std::map<u32, Shown>& factors, size_t names);

}  // namespace ibpcut
