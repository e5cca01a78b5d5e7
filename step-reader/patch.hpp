// The triangles of one face, and the surface that they stand for.
#pragma once

#include <TopoDS_Face.hxx>
#include <array>
#include <gp_Pnt.hxx>
#include <gp_Pnt2d.hxx>
#include <vector>

#include "surface.hpp"

struct Node {
    gp_Pnt2d uv;
    gp_Pnt at;
};

// Anticlockwise in the surface's parameters.
using Corners = std::array<int, 3>;

struct Patch {
    std::vector<Node> nodes;
    std::vector<Corners> triangles;
};

// The library's own mesh of the face. Empty if it has none, or one that does not fill the face's edges.
Patch library_patch(const TopoDS_Face& face);

// Triangles between the nodes of the face's edges alone.
Patch outline_patch(const TopoDS_Face& face, double chord_mm);

// The furthest that a face's triangles lie from its surface, by cause.
struct Stray {
    double chord_mm = 0;
    // Where the file's own edges lie off the surface.
    double gap_mm = 0;
};

// Splits triangles until they lie within `chord_mm` of the surface, as far as that can be done without moving the
// face's edges.
Stray refine(Patch& patch, const Surface& surface, double chord_mm, bool is_outline);
