#include "surface.hpp"

#include <BRep_Tool.hxx>
#include <algorithm>
#include <array>
#include <gp_Cone.hxx>
#include <gp_Cylinder.hxx>
#include <gp_Pln.hxx>
#include <gp_Sphere.hxx>
#include <gp_Torus.hxx>

Surface::Surface(const TopoDS_Face& face)
    : widest_gap_mm(std::max(BRep_Tool::MaxTolerance(face, TopAbs_EDGE), BRep_Tool::MaxTolerance(face, TopAbs_VERTEX))),
      adaptor(face, false),
      kind(adaptor.GetType()) {
    if (kind == GeomAbs_Plane) {
        axis = adaptor.Plane().Axis();
    } else if (kind == GeomAbs_Cylinder) {
        axis = adaptor.Cylinder().Axis();
        radius = adaptor.Cylinder().Radius();
    } else if (kind == GeomAbs_Cone) {
        axis = adaptor.Cone().Axis();
        radius = adaptor.Cone().RefRadius();
        half_angle = adaptor.Cone().SemiAngle();
    } else if (kind == GeomAbs_Sphere) {
        axis = adaptor.Sphere().Position().Axis();
        radius = adaptor.Sphere().Radius();
    } else if (kind == GeomAbs_Torus) {
        axis = adaptor.Torus().Axis();
        radius = adaptor.Torus().MajorRadius();
        minor_radius = adaptor.Torus().MinorRadius();
    }
}

gp_XY Surface::speeds(const gp_XY& uv) const {
    gp_Pnt point;
    gp_Vec along_u;
    gp_Vec along_v;
    adaptor.D1(uv.X(), uv.Y(), point, along_u, along_v);
    return {along_u.Magnitude(), along_v.Magnitude()};
}

double Surface::distance(const gp_XYZ& point, const gp_XY& uv) const {
    const gp_XYZ offset = point - axis.Location().XYZ();
    const double height = offset.Dot(axis.Direction().XYZ());
    const double out = offset.CrossMagnitude(axis.Direction().XYZ());
    // A cone has two sheets, and so has a torus that passes through its axis.
    const auto from_torus = [&](double side) { return std::abs(std::hypot(side - radius, height) - minor_radius); };
    switch (kind) {
        case GeomAbs_Plane:
            return std::abs(height);
        case GeomAbs_Cylinder:
            return std::abs(out - radius);
        case GeomAbs_Cone:
            return std::abs(out - std::abs(radius + height * std::tan(half_angle))) * std::cos(half_angle);
        case GeomAbs_Sphere:
            return std::abs(offset.Modulus() - radius);
        case GeomAbs_Torus:
            return minor_radius < radius ? from_torus(out) : std::min(from_torus(out), from_torus(-out));
        default:
            return search(point, uv);
    }
}

// By Newton's method. Every step ends on the surface, so a failure only makes the answer too large.
double Surface::search(const gp_XYZ& point, gp_XY uv) const {
    double nearest = Precision::Infinite();
    for (int step = 0; step < 6; step++) {
        gp_Pnt foot;
        gp_Vec along_u;
        gp_Vec along_v;
        adaptor.D1(uv.X(), uv.Y(), foot, along_u, along_v);
        const gp_Vec gap(point - foot.XYZ());
        nearest = std::min(nearest, gap.Magnitude());
        const double uu = along_u.Dot(along_u);
        const double vv = along_v.Dot(along_v);
        const double both = along_u.Dot(along_v);
        const double determinant = uu * vv - both * both;
        if (determinant <= 1e-12 * uu * vv) {
            break;
        }
        const gp_XY move((gap.Dot(along_u) * vv - gap.Dot(along_v) * both) / determinant,
                         (gap.Dot(along_v) * uu - gap.Dot(along_u) * both) / determinant);
        if ((along_u * move.X() + along_v * move.Y()).Magnitude() < 0.2 * nearest + 1e-5) {
            break;
        }
        uv += move;
    }
    return nearest;
}

void Surface::describe(Record& record) const {
    constexpr std::array names{"plane", "cylinder", "cone", "sphere", "torus"};
    record.text("kind", is_free_form() ? "free-form" : names.at(kind));
    if (!is_free_form()) {
        record.point("origin", axis.Location().XYZ()).point("axis", axis.Direction().XYZ());
        record.number("radius", radius).number("minor_radius", minor_radius).number("half_angle", half_angle);
    }
}
