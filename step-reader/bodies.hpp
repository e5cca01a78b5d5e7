// Reading a STEP file's solids, placed and in millimetres.
#pragma once

#include <TopoDS_Shape.hxx>
#include <string>
#include <vector>

struct Body {
    std::string name;
    TopoDS_Shape shape;
};

struct Contents {
    std::vector<Body> bodies;
    int loose_faces = 0;
    // Solids that the file describes and that could not be built.
    int lost_solids = 0;
    int syntax_errors = 0;
    int other_files = 0;
    bool states_units = true;
};

int count_faces(const TopoDS_Shape& shape);

// Throws std::runtime_error if the file cannot be parsed.
Contents read_step(const std::string& path);

// A copy with its gaps sewn and its wires mended.
TopoDS_Shape healed(const TopoDS_Shape& shape);
