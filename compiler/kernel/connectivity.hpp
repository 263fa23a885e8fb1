// Connectivity, by the states of the vertices that a part of a network shares with the rest.
#pragma once

#include "states.hpp"

namespace relc {

// The kinds and fields of a move are described in kernel.py.
enum MoveKind { kOpen, kJoin, kLink, kArc, kVertex, kHandOver };

struct Move {
  int kind;
  uint32_t tail, head;
  Edge guard;
  uint64_t source, targets, touched, kept, enterable, leavable, pending;
  bool has_source, has_all;
  uint32_t idle;
};

enum Outlook { kPartitions, kOneTarget, kManyTargets };

// One root. No guard of a move may share a variable with that of another.
DecisionList connectivity(const std::vector<Move>& moves, int outlook, uint32_t slots,
                          uint32_t first, Watch& watch);

}  // namespace relc
