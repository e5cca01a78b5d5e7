// A face's exact surface, and how far points lie from it.
#pragma once

#include <BRepAdaptor_Surface.hxx>
#include <TopoDS_Face.hxx>
#include <gp_Ax1.hxx>

#include "record.hpp"

class Surface {
   public:
    explicit Surface(const TopoDS_Face& face);

    // The most that the face's edges and corners may lie off it.
    const double widest_gap_mm;

    [[nodiscard]] bool is_free_form() const { return kind > GeomAbs_Torus; }

    [[nodiscard]] bool is_cone() const { return kind == GeomAbs_Cone; }

    [[nodiscard]] gp_Pnt at(const gp_XY& uv) const { return adaptor.Value(uv.X(), uv.Y()); }

    // How fast a point moves with each parameter.
    [[nodiscard]] gp_XY speeds(const gp_XY& uv) const;

    // Never too small. `uv` is a guess at the nearest point.
    [[nodiscard]] double distance(const gp_XYZ& point, const gp_XY& uv) const;

    void describe(Record& record) const;

   private:
    BRepAdaptor_Surface adaptor;
    GeomAbs_SurfaceType kind;
    gp_Ax1 axis;
    double radius = 0;
    double minor_radius = 0;
    double half_angle = 0;

    [[nodiscard]] double search(const gp_XYZ& point, gp_XY uv) const;
};
