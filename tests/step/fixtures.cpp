// Writes the STEP files of this folder into the current one. docs/step.md gives the command that builds it.
#include <BRepAlgoAPI_Cut.hxx>
#include <BRepAlgoAPI_Fuse.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_NurbsConvert.hxx>
#include <BRepPrimAPI_MakeBox.hxx>
#include <BRepPrimAPI_MakeCone.hxx>
#include <BRepPrimAPI_MakeCylinder.hxx>
#include <BRepPrimAPI_MakeSphere.hxx>
#include <BRepPrimAPI_MakeTorus.hxx>
#include <Interface_Static.hxx>
#include <STEPCAFControl_Controller.hxx>
#include <STEPCAFControl_Writer.hxx>
#include <TDataStd_Name.hxx>
#include <TDocStd_Document.hxx>
#include <XCAFDoc_DocumentTool.hxx>
#include <XCAFDoc_ShapeTool.hxx>
#include <gp_Cylinder.hxx>
#include <vector>

namespace {

struct Component {
    const char* name;
    TopoDS_Shape shape;
    std::vector<gp_Trsf> placements;
};

void write(const char* path, const char* unit, const std::vector<Component>& components) {
    STEPCAFControl_Controller::Init();
    Interface_Static::SetCVal("write.step.unit", unit);
    Interface_Static::SetIVal("write.surfacecurve.mode", 0);
    const Handle(TDocStd_Document) document = new TDocStd_Document("BinXCAF");
    const auto shapes = XCAFDoc_DocumentTool::ShapeTool(document->Main());
    const TDF_Label assembly = shapes->NewShape();
    TDataStd_Name::Set(assembly, path);
    for (const auto& [name, shape, placements] : components) {
        const TDF_Label label = shapes->AddShape(shape, false);
        TDataStd_Name::Set(label, TCollection_ExtendedString(name, true));
        for (const gp_Trsf& placement : placements) {
            shapes->AddComponent(assembly, label, placement);
        }
    }
    shapes->UpdateAssemblies();
    STEPCAFControl_Writer().Perform(document, path);
}

gp_Ax2 down(double x, double y, double z) { return {{x, y, z}, {0, 0, -1}}; }

TopoDS_Shape rod(const gp_Ax2& from, double diameter, double length) {
    return BRepPrimAPI_MakeCylinder(from, diameter / 2, length);
}

TopoDS_Shape box(const gp_Pnt& min, const gp_Pnt& max) { return BRepPrimAPI_MakeBox(min, max); }

TopoDS_Shape less(TopoDS_Shape solid, const std::vector<TopoDS_Shape>& tools) {
    for (const auto& tool : tools) {
        solid = BRepAlgoAPI_Cut(solid, tool);
    }
    return solid;
}

gp_Trsf placed(const gp_Pnt& at, const gp_Dir& up = {0, 0, 1}) {
    gp_Trsf placement;
    placement.SetDisplacement(gp_Ax3(), gp_Ax3(at, up));
    return placement;
}

}  // namespace

int main() {
    const double point_118 = 0.600860619;
    const TopoDS_Shape holes =
        less(box({0, 0, -12}, {50, 30, 0}),
             {rod(down(8, 8, 0), 4.917, 12), rod(down(8, 22, 0), 6.6, 12), rod(down(8, 22, 0), 11, 4),
              rod(down(22, 8, 0), 5.5, 12), BRepPrimAPI_MakeCone(down(22, 8, 0), 4.75, 2.75, 2),
              rod(down(22, 22, 0), 4, 6), BRepPrimAPI_MakeCone(down(22, 22, -6), 2, 0, 2 * point_118),
              rod(down(40, 15, 0), 8, 12), rod({{40, 0, -6}, {0, 1, 0}}, 3, 15)});
    const TopoDS_Shape drawn_thread = BRepBuilderAPI_MakeFace(gp_Cylinder(down(8, 8, 0), 3), 0, M_PI, 0, 12);
    write("holes.step", "MM", {{"plate", holes, {placed({})}}, {"thread", drawn_thread, {placed({})}}});
    write("surface.step", "MM", {{"thread", drawn_thread, {placed({})}}});

    const TopoDS_Shape knob = BRepAlgoAPI_Fuse(rod(down(0, 0, 0), 20, 6), BRepPrimAPI_MakeSphere(4, 0, M_PI / 2));
    const TopoDS_Shape curved = less(knob, {BRepPrimAPI_MakeTorus(down(0, 0, -6), 3, 1), rod(down(7, 0, 0), 3, 6)});
    write("splines.step", "M", {{"knob", BRepBuilderAPI_NurbsConvert(curved), {placed({})}}});

    const TopoDS_Shape washer = less(rod(down(0, 0, 0), 20, 4), {rod(down(0, 0, 0), 10, 4)});
    write(
        "assembly.step", "INCH",
        {{"Büchse", washer, {placed({100, 50, 10})}},
         {"blank", box({-13, -13, -10}, {13, 13, 1}), {placed({100, 50, 10})}},
         {"bar", rod(down(0, 0, 1), 25.4, 12), {placed({100, 50, 10})}},
         {"clamp", box({-4, -4, 0}, {4, 4, 10}), {placed({118, 50, 0}, {1, 0, 0}), placed({82, 50, 0}, {-1, 0, 0})}}});
}
