// Turns a STEP file into triangles by face, with OpenCASCADE. docs/step.md describes the arguments and the output.
#include <unistd.h>

#include <BRepBndLib.hxx>
#include <BRepGProp.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <Bnd_Box.hxx>
#include <GProp_GProps.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <iostream>

#include "bodies.hpp"
#include "patch.hpp"
#include "record.hpp"

namespace {

constexpr int format = 1;
// Of a facet on a small radius, where the chord alone would leave a coarse polygon.
constexpr double widest_facet_radians = 0.35;

// Each later attempt is dearer, and tries something that the last did not.
enum class Attempt { plain = 1, from_outlines = 2, healed = 3 };

// Without a target, the library's sum can be out by nearly 1% on splines.
double volume_of(const TopoDS_Shape& shape) {
    constexpr double accuracy = 1e-4;
    GProp_GProps properties;
    BRepGProp::VolumeProperties(shape, properties, accuracy);
    return std::abs(properties.Mass());
}

// By one of the two meshers, and by the other too if the first drops the face or strays from it.
std::pair<Patch, Stray> mesh_face(const TopoDS_Face& face, const Surface& surface, double chord_mm, Attempt attempt) {
    constexpr double near_enough = 1.5;
    // From its outline, a chamfer is one clean strip.
    const bool prefers_outline = attempt == Attempt::from_outlines || (attempt == Attempt::plain && surface.is_cone());
    std::pair<Patch, Stray> best;
    for (const bool is_outline : {prefers_outline, !prefers_outline}) {
        Patch patch = is_outline ? outline_patch(face, chord_mm / 2) : library_patch(face);
        const Stray stray = refine(patch, surface, chord_mm, is_outline);
        if (!patch.triangles.empty() && (best.first.triangles.empty() || stray.chord_mm < best.second.chord_mm)) {
            best = {std::move(patch), stray};
        }
        if (!best.first.triangles.empty() && best.second.chord_mm <= near_enough * chord_mm) {
            break;
        }
    }
    return best;
}

void write_face(const TopoDS_Face& face, double chord_mm, Attempt attempt) {
    const Surface surface(face);
    const auto [patch, stray] = mesh_face(face, surface, chord_mm, attempt);
    const bool is_reversed = (face.Orientation() == TopAbs_REVERSED) != face.Location().Transformation().IsNegative();
    std::vector<float> corners;
    for (auto triangle : patch.triangles) {
        if (is_reversed) {
            std::swap(triangle[1], triangle[2]);
        }
        for (const int node : triangle) {
            const gp_Pnt& at = patch.nodes[node].at;
            corners.insert(corners.end(),
                           {static_cast<float>(at.X()), static_cast<float>(at.Y()), static_cast<float>(at.Z())});
        }
    }
    Record record("face");
    surface.describe(record);
    if (corners.empty()) {
        GProp_GProps exact;
        BRepGProp::SurfaceProperties(face, exact);
        record.number("area", std::abs(exact.Mass()));
    }
    record.number("error", stray.chord_mm).number("gap", stray.gap_mm);
    record.number("triangles", static_cast<double>(patch.triangles.size())).write(corners);
}

void write_mesh(const TopoDS_Shape& original, double chord_mm, Attempt attempt) {
    const TopoDS_Shape shape = attempt == Attempt::healed ? healed(original) : original;
    // The volume is of the faces as they were, so that healing cannot hide what it lost.
    Record("mesh").number("faces", count_faces(shape)).number("volume", volume_of(original)).write();

    // The library halves this on edges, which makes round walls fine enough for arcs to be fitted to them. Inside a
    // face it only sketches, as refining is several times quicker, and has to follow in any case.
    IMeshTools_Parameters wanted;
    wanted.Deflection = chord_mm / (attempt == Attempt::plain ? 1 : 2);
    wanted.DeflectionInterior = chord_mm * (attempt == Attempt::healed ? 2 : 16);
    wanted.Angle = widest_facet_radians;
    wanted.AngleInterior = 2 * widest_facet_radians;
    wanted.ControlSurfaceDeflection = false;
    const BRepMesh_IncrementalMesh mesher(shape, wanted);
    for (TopExp_Explorer faces(shape, TopAbs_FACE); faces.More(); faces.Next()) {
        write_face(TopoDS::Face(faces.Current()), chord_mm, attempt);
    }
}

void list_body(const Body& body, bool is_measured) {
    Record record("body");
    record.text("name", body.name);
    Bnd_Box bounds;
    if (is_measured) {
        BRepBndLib::AddOptimal(body.shape, bounds, false, false);
    }
    if (!bounds.IsVoid()) {
        record.point("min", bounds.CornerMin().XYZ()).point("max", bounds.CornerMax().XYZ());
        record.number("volume", volume_of(body.shape));
    }
    record.write();
}

void run(const std::vector<std::string>& arguments) {
    const double chord_mm = std::stod(arguments[2]);
    const auto attempt = static_cast<Attempt>(std::stoi(arguments[3]));
    const Contents contents = read_step(arguments[1]);
    Record("file")
        .number("bodies", static_cast<double>(contents.bodies.size()))
        .number("loose_faces", contents.loose_faces)
        .number("lost_solids", contents.lost_solids)
        .number("syntax_errors", contents.syntax_errors)
        .number("other_files", contents.other_files)
        .flag("states_units", contents.states_units)
        .write();
    for (const Body& body : contents.bodies) {
        list_body(body, contents.bodies.size() > 1);
    }
    for (size_t number = 0; std::cin >> number;) {
        write_mesh(contents.bodies.at(number - 1).shape, chord_mm, attempt);
    }
}

}  // namespace

int main(int count, char** values) {
    if (count != 4) {
        std::cerr << "usage: echo BODY... | dripmill-step-reader FILE CHORD_MM ATTEMPT\n";
        return 2;
    }
    // The library prints to standard output, so the records take that stream and leave it standard error.
    Record::stream = fdopen(dup(STDOUT_FILENO), "wb");
    dup2(STDERR_FILENO, STDOUT_FILENO);
    Message::DefaultMessenger()->ChangePrinters().Clear();
    Record("reader").number("format", format).write();
    try {
        run({values, values + count});
    } catch (const std::bad_alloc&) {
        Record("failure").text("reason", "it needs more memory than the limit").write();
    } catch (const std::exception& failure) {
        Record("failure").text("reason", failure.what()).write();
    } catch (const Standard_Failure& failure) {
        Record("failure").text("reason", std::string("OpenCASCADE raised ") + failure.DynamicType()->Name()).write();
    }
    // Taking the model apart again would be a tenth of the time.
    _exit(0);
}
