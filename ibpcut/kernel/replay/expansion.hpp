// Recorded functions as Laurent series in eps, where the first variable is 4 - 2 eps.
//
// Each coefficient is recorded as a function of the other variables, and only once another one needs it. The
// values at the recorder's point show where a series begins, so no precision is lost or has to be guessed.
#pragma once
#include "recorder.hpp"

namespace ibpcut {

// For each node, its (power, coefficient) through eps^last, without zeros.
std::vector<std::vector<std::pair<int, Node>>> expansions(Recorder& recorder, const std::vector<Node>& nodes,
                                                          int last);

}  // namespace ibpcut
