#include "patch.hpp"

#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Curve2d.hxx>
#include <BRepTools_WireExplorer.hxx>
#include <BRep_Tool.hxx>
#include <GCPnts_TangentialDeflection.hxx>
#include <Poly_PolygonOnTriangulation.hxx>
#include <Poly_Triangulation.hxx>
#include <TopExp.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <algorithm>
#include <set>

#include "ears.hpp"

namespace {

using Segments = std::set<std::pair<int, int>>;

// Whether the triangles' border is the face's edges, no more and no less.
bool fills(const Patch& patch, const TopoDS_Face& face, const Handle(Poly_Triangulation) & mesh,
           const TopLoc_Location& location) {
    Segments border;
    const auto toggle = [&](int from, int to) {
        const auto [place, is_new] = border.insert(std::minmax(from, to));
        if (!is_new) {
            border.erase(place);
        }
    };
    for (const auto& [a, b, c] : patch.triangles) {
        toggle(a, b);
        toggle(b, c);
        toggle(c, a);
    }
    for (TopExp_Explorer edges(face, TopAbs_EDGE); edges.More(); edges.Next()) {
        const auto& edge = TopoDS::Edge(edges.Current());
        const auto polygon = BRep_Tool::PolygonOnTriangulation(edge, mesh, location);
        const bool is_border = edge.Orientation() == TopAbs_FORWARD || edge.Orientation() == TopAbs_REVERSED;
        for (int node = 1; is_border && !polygon.IsNull() && node < polygon->NbNodes(); node++) {
            toggle(polygon->Node(node) - 1, polygon->Node(node + 1) - 1);
        }
    }
    return std::all_of(border.begin(), border.end(), [&](const auto& segment) {
        return patch.nodes[segment.first].at.IsEqual(patch.nodes[segment.second].at, Precision::Confusion());
    });
}

// The nodes that the neighbouring face uses, so that the two meet, or else new ones.
std::vector<std::pair<double, gp_Pnt>> edge_nodes(const TopoDS_Edge& edge, double chord_mm) {
    std::vector<std::pair<double, gp_Pnt>> nodes;
    Handle(Poly_PolygonOnTriangulation) polygon;
    Handle(Poly_Triangulation) mesh;
    TopLoc_Location location;
    BRep_Tool::PolygonOnTriangulation(edge, polygon, mesh, location);
    if (!polygon.IsNull() && polygon->HasParameters()) {
        for (int node = 1; node <= polygon->NbNodes(); node++) {
            nodes.emplace_back(polygon->Parameter(node), mesh->Node(polygon->Node(node)).Transformed(location));
        }
        return nodes;
    }
    double first = 0;
    double last = 0;
    BRep_Tool::Range(edge, first, last);
    nodes.emplace_back(first, BRep_Tool::Pnt(TopExp::FirstVertex(edge)));
    if (!BRep_Tool::Degenerated(edge)) {
        const GCPnts_TangentialDeflection points(BRepAdaptor_Curve(edge), 0.25, chord_mm);
        for (int node = 2; node < points.NbPoints(); node++) {
            nodes.emplace_back(points.Parameter(node), points.Value(node));
        }
    }
    nodes.emplace_back(last, BRep_Tool::Pnt(TopExp::LastVertex(edge)));
    return nodes;
}

}  // namespace

Patch library_patch(const TopoDS_Face& face) {
    TopLoc_Location location;
    const auto mesh = BRep_Tool::Triangulation(face, location);
    Patch patch;
    if (mesh.IsNull() || !mesh->HasUVNodes()) {
        return patch;
    }
    for (int node = 1; node <= mesh->NbNodes(); node++) {
        patch.nodes.push_back({mesh->UVNode(node), mesh->Node(node).Transformed(location)});
    }
    for (int number = 1; number <= mesh->NbTriangles(); number++) {
        const auto& triangle = mesh->Triangle(number);
        patch.triangles.push_back({triangle(1) - 1, triangle(2) - 1, triangle(3) - 1});
    }
    return fills(patch, face, mesh, location) ? patch : Patch{};
}

Patch outline_patch(const TopoDS_Face& face, double chord_mm) {
    const auto forward = TopoDS::Face(face.Oriented(TopAbs_FORWARD));
    Patch patch;
    std::vector<Ring> rings;
    for (TopExp_Explorer wires(forward, TopAbs_WIRE); wires.More(); wires.Next()) {
        Ring ring;
        for (BRepTools_WireExplorer edges(TopoDS::Wire(wires.Current()), forward); edges.More(); edges.Next()) {
            auto nodes = edge_nodes(edges.Current(), chord_mm);
            if (edges.Current().Orientation() == TopAbs_REVERSED) {
                std::reverse(nodes.begin(), nodes.end());
            }
            // The next edge starts there.
            nodes.pop_back();
            const BRepAdaptor_Curve2d on_face(edges.Current(), forward);
            for (const auto& [parameter, at] : nodes) {
                ring.push_back(static_cast<int>(patch.nodes.size()));
                patch.nodes.push_back({on_face.Value(parameter), at});
            }
        }
        if (ring.size() >= 3) {
            rings.push_back(ring);
        }
    }
    patch.triangles = clip_ears(patch.nodes, rings);
    return patch;
}
