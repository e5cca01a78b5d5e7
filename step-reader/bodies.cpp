#include "bodies.hpp"

#include <BRepBuilderAPI_Copy.hxx>
#include <BRepBuilderAPI_Sewing.hxx>
#include <Interface_Check.hxx>
#include <STEPControl_Reader.hxx>
#include <ShapeFix_Shape.hxx>
#include <StepBasic_DocumentFile.hxx>
#include <StepBasic_Product.hxx>
#include <StepBasic_ProductDefinition.hxx>
#include <StepBasic_ProductDefinitionFormation.hxx>
#include <StepData_StepModel.hxx>
#include <StepShape_ManifoldSolidBrep.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TopExp_Explorer.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <map>
#include <stdexcept>

namespace {

// Keyed by what every placed copy of a solid shares.
using Names = std::map<const TopoDS_TShape*, std::string>;

std::string text_of(const Handle(TCollection_HAsciiString) & text) { return text.IsNull() ? "" : text->ToCString(); }

// A solid whose faces do not quite meet is built as a bare shell.
std::vector<TopoDS_Shape> solids_and_shells(const TopoDS_Shape& shape) {
    std::vector<TopoDS_Shape> found;
    for (TopExp_Explorer solids(shape, TopAbs_SOLID); solids.More(); solids.Next()) {
        found.push_back(solids.Current());
    }
    for (TopExp_Explorer shells(shape, TopAbs_SHELL, TopAbs_SOLID); shells.More(); shells.Next()) {
        found.push_back(shells.Current());
    }
    return found;
}

Names name_solids(const StepData_StepModel& model, const Handle(Transfer_TransientProcess) & process, int& lost) {
    Names names;
    for (int number = 1; number <= model.NbEntities(); number++) {
        const auto solid = Handle(StepShape_ManifoldSolidBrep)::DownCast(model.Value(number));
        if (solid.IsNull() || !process->IsBound(solid)) {
            continue;
        }
        const auto built = solids_and_shells(TransferBRep::ShapeResult(process, solid));
        lost += built.empty() ? 1 : 0;
        for (const auto& shape : built) {
            names[shape.TShape().get()] = text_of(solid->Name());
        }
    }
    return names;
}

// A part's name says more than that of its only solid, which is often "Body1".
void name_after_products(const StepData_StepModel& model, const Handle(Transfer_TransientProcess) & process,
                         Names& names) {
    std::multimap<size_t, std::pair<std::string, std::vector<TopoDS_Shape>>> smallest_first;
    for (int number = 1; number <= model.NbEntities(); number++) {
        const auto product = Handle(StepBasic_ProductDefinition)::DownCast(model.Value(number));
        if (product.IsNull() || product->Formation().IsNull() || product->Formation()->OfProduct().IsNull()) {
            continue;
        }
        const auto about = product->Formation()->OfProduct();
        const auto name = text_of(about->Name()).empty() ? text_of(about->Id()) : text_of(about->Name());
        auto members = solids_and_shells(TransferBRep::ShapeResult(process, product));
        const auto is_loose = [&](const TopoDS_Shape& shape) { return names.count(shape.TShape().get()) == 0; };
        members.erase(std::remove_if(members.begin(), members.end(), is_loose), members.end());
        smallest_first.insert({members.size(), {name, members}});
    }
    for (const auto& [count, product] : smallest_first) {
        for (const auto& shape : product.second) {
            auto& name = names[shape.TShape().get()];
            if (!product.first.empty() && (count == 1 || name.empty() || name == "NONE")) {
                name = product.first;
            }
        }
    }
}

}  // namespace

int count_faces(const TopoDS_Shape& shape) {
    int count = 0;
    for (TopExp_Explorer faces(shape, TopAbs_FACE); faces.More(); faces.Next()) {
        count++;
    }
    return count;
}

Contents read_step(const std::string& path) {
    // This reader, unlike the one for documents, never opens the other files that an assembly names.
    STEPControl_Reader reader;
    if (reader.ReadFile(path.c_str()) != IFSelect_RetDone) {
        throw std::runtime_error("its text is damaged");
    }
    const auto model = reader.StepModel();
    Contents contents;
    contents.syntax_errors = model->GlobalCheck()->NbFails();
    for (int number = 1; number <= model->NbEntities(); number++) {
        contents.other_files += model->Value(number)->IsKind(STANDARD_TYPE(StepBasic_DocumentFile)) ? 1 : 0;
    }
    reader.TransferRoots();
    const TopoDS_Shape whole = reader.OneShape();
    if (whole.IsNull()) {
        return contents;
    }
    TColStd_SequenceOfAsciiString lengths;
    TColStd_SequenceOfAsciiString angles;
    TColStd_SequenceOfAsciiString solid_angles;
    reader.FileUnits(lengths, angles, solid_angles);
    contents.states_units = !lengths.IsEmpty();

    const auto process = reader.WS()->TransferReader()->TransientProcess();
    Names names = name_solids(*model, process, contents.lost_solids);
    name_after_products(*model, process, names);
    contents.loose_faces = count_faces(whole);
    for (const auto& shape : solids_and_shells(whole)) {
        const auto name = names.find(shape.TShape().get());
        if (name != names.end() || shape.ShapeType() == TopAbs_SOLID) {
            contents.bodies.push_back({name == names.end() ? "" : name->second, shape});
            contents.loose_faces -= count_faces(shape);
        }
    }
    return contents;
}

TopoDS_Shape healed(const TopoDS_Shape& shape) {
    constexpr double widest_gap_mm = 0.01;
    BRepBuilderAPI_Sewing sewing(widest_gap_mm);
    sewing.Add(BRepBuilderAPI_Copy(shape).Shape());
    sewing.Perform();
    ShapeFix_Shape mending(sewing.SewedShape());
    mending.SetMaxTolerance(widest_gap_mm);
    mending.Perform();
    return mending.Shape();
}
