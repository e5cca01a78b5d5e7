// Filling a polygon with triangles, even where its rings touch or slightly cross.
#pragma once

#include "patch.hpp"

// Numbers of nodes, with the face on their left.
using Ring = std::vector<int>;

std::vector<Corners> clip_ears(const std::vector<Node>& nodes, std::vector<Ring> rings);
