// Measuring how far a face's triangles lie from its surface, and splitting those that stray.
#include <algorithm>
#include <cstdint>
#include <optional>
#include <unordered_map>

#include "patch.hpp"

namespace {

constexpr int most_rounds = 40;
constexpr double pole_share = 1e-5;
constexpr size_t most_nodes = 1'000'000;
// A shorter edge strays because of a gap in the file, which no splitting closes.
constexpr double shortest_edge_chords = 4;

class Refiner {
   public:
    Refiner(Patch& patch, const Surface& surface, double chord_mm, bool is_outline)
        : patch(patch), surface(surface), chord_mm(chord_mm), is_outline(is_outline) {}

    Stray run() {
        errors.assign(patch.triangles.size(), unknown);
        for (const Node& node : patch.nodes) {
            const gp_XY speeds = surface.speeds(node.uv.XY());
            live.emplace_back(speeds.X() > pole_share * speeds.Y() ? 1 : 0,
                              speeds.Y() > pole_share * speeds.X() ? 1 : 0);
            scale += speeds;
        }
        if (is_outline) {
            link();
            relax_all(&Refiner::is_fatter_flipped);
            relax_all(&Refiner::is_nearer_flipped);
        }
        for (int round = 0; round < most_rounds && patch.nodes.size() < most_nodes; round++) {
            const size_t nodes = patch.nodes.size();
            const size_t triangles = patch.triangles.size();
            for (size_t triangle = 0; triangle < triangles; triangle++) {
                if (error(triangle) > chord_mm && error(triangle) > chord_mm + gap(triangle)) {
                    improve(triangle);
                }
            }
            if (patch.nodes.size() == nodes) {
                break;
            }
        }
        Stray worst;
        for (size_t triangle = 0; triangle < patch.triangles.size(); triangle++) {
            const double gap_mm = error(triangle) > chord_mm ? gap(triangle) : 0;
            worst = {std::max(worst.chord_mm, error(triangle) - gap_mm), std::max(worst.gap_mm, gap_mm)};
        }
        return worst;
    }

   private:
    static constexpr double unknown = -1;
    Patch& patch;
    const Surface& surface;
    double chord_mm;
    bool is_outline;
    std::vector<double> errors;
    // 0 for a parameter that makes no difference at a node, as at the tip of a cone. Added nodes have none.
    std::vector<gp_XY> live;
    // Makes the two parameters about alike in length.
    gp_XY scale;
    // The triangle on the left of each directed edge.
    std::unordered_map<uint64_t, size_t> left_of;

    static uint64_t key(int from, int to) { return static_cast<uint64_t>(from) << 32U | static_cast<uint32_t>(to); }

    [[nodiscard]] double stray(const Corners& corners, const std::array<double, 3>& weights) const {
        gp_XYZ point;
        for (size_t corner = 0; corner < 3; corner++) {
            point += patch.nodes[corners[corner]].at.XYZ() * weights[corner];
        }
        return surface.distance(point, surface.is_free_form() ? blend(corners, weights) : gp_XY());
    }

    // At a pole one parameter may have any value, so there it has no say.
    [[nodiscard]] gp_XY blend(const Corners& corners, const std::array<double, 3>& weights) const {
        constexpr double least_say = 1e-9;
        gp_XY sum;
        gp_XY total;
        for (size_t corner = 0; corner < 3; corner++) {
            const auto node = static_cast<size_t>(corners[corner]);
            const gp_XY say = node < live.size() ? live[node] + gp_XY(least_say, least_say) : gp_XY(1, 1);
            sum += patch.nodes[node].uv.XY().Multiplied(say) * weights[corner];
            total += say * weights[corner];
        }
        return {sum.X() / total.X(), sum.Y() / total.Y()};
    }

    [[nodiscard]] double edge_stray(int from, int to) const { return stray({from, to, to}, {0.5, 0.5, 0}); }

    // An outline's first edges may run right round a cylinder. Their ends then meet, so they seem short and true.
    [[nodiscard]] double detour(int from, int to) const {
        if (!is_outline) {
            return 0;
        }
        const gp_Pnt middle = surface.at(blend({from, to, to}, {0.5, 0.5, 0}));
        const double straight = patch.nodes[from].at.Distance(patch.nodes[to].at);
        const double round = middle.Distance(patch.nodes[from].at) + middle.Distance(patch.nodes[to].at);
        return round > 1.3 * straight + 4 * surface.widest_gap_mm + chord_mm ? round : 0;
    }

    [[nodiscard]] double length(int from, int to) const {
        return std::max(patch.nodes[from].at.Distance(patch.nodes[to].at), detour(from, to));
    }

    // Of keeping an edge: mostly how far it strays, and among those that are near enough, how long it is.
    [[nodiscard]] double cost(int from, int to) const {
        return length(from, to) * (edge_stray(from, to) + detour(from, to) + chord_mm / 4);
    }

    // The middles of the edges bound a quadric's error but for a share. The inner points catch a wave.
    double error(size_t triangle) {
        if (errors[triangle] == unknown) {
            const auto [a, b, c] = patch.triangles[triangle];
            double worst = stray({a, b, c}, {1.0 / 3, 1.0 / 3, 1.0 / 3});
            for (const Corners& turned : {Corners{a, b, c}, Corners{b, c, a}, Corners{c, a, b}}) {
                worst = std::max({worst, edge_stray(turned[0], turned[1]), detour(turned[0], turned[1])});
                if (surface.is_free_form()) {
                    worst = std::max(worst, stray(turned, {0.7, 0.15, 0.15}));
                }
            }
            errors[triangle] = worst;
        }
        return errors[triangle];
    }

    // How far the face's own edges, where the triangle touches them, lie off the surface.
    double gap(size_t triangle) {
        link();
        const auto [a, b, c] = patch.triangles[triangle];
        double widest = 0;
        for (const auto& [from, to] : {std::pair{a, b}, std::pair{b, c}, std::pair{c, a}}) {
            widest = std::max(widest, stray({from, to, to}, {1, 0, 0}));
            if (left_of.count(key(to, from)) == 0) {
                widest = std::max(widest, edge_stray(from, to) - chord_mm / 2);
            }
        }
        return std::min(widest, surface.widest_gap_mm);
    }

    void link() {
        if (left_of.empty()) {
            for (size_t triangle = 0; triangle < patch.triangles.size(); triangle++) {
                put(triangle, patch.triangles[triangle], errors[triangle]);
            }
        }
    }

    void put(size_t triangle, const Corners& corners, double error = unknown) {
        patch.triangles.resize(std::max(patch.triangles.size(), triangle + 1));
        errors.resize(patch.triangles.size());
        patch.triangles[triangle] = corners;
        errors[triangle] = error;
        for (size_t corner = 0; corner < 3; corner++) {
            left_of[key(corners[corner], corners[(corner + 1) % 3])] = triangle;
        }
    }

    struct Quad {
        size_t left_triangle, right_triangle;
        int left, right;
    };

    // The two triangles of an inner edge, and their other corners.
    [[nodiscard]] std::optional<Quad> quad(int from, int to) const {
        const auto left = left_of.find(key(from, to));
        const auto right = left_of.find(key(to, from));
        if (left == left_of.end() || right == left_of.end()) {
            return std::nullopt;
        }
        const auto third = [&](size_t triangle) {
            const auto [a, b, c] = patch.triangles[triangle];
            return a + b + c - from - to;
        };
        return Quad{left->second, right->second, third(left->second), third(right->second)};
    }

    // Splits its dearest inner edge.
    void improve(size_t triangle) {
        const auto [a, b, c] = patch.triangles[triangle];
        std::optional<std::pair<int, int>> chosen;
        double most = 0;
        for (const auto& [from, to] : {std::pair{a, b}, std::pair{b, c}, std::pair{c, a}}) {
            if (quad(from, to) && length(from, to) > shortest_edge_chords * chord_mm && cost(from, to) > most) {
                chosen = {from, to};
                most = cost(from, to);
            }
        }
        if (chosen) {
            split(chosen->first, chosen->second);
        }
    }

    void split(int from, int to) {
        const auto sides = quad(from, to);
        if (!sides) {
            return;
        }
        const auto [left_triangle, right_triangle, left, right] = *sides;
        const gp_XY halfway = blend({from, to, to}, {0.5, 0.5, 0});
        const int middle = static_cast<int>(patch.nodes.size());
        patch.nodes.push_back({halfway, surface.at(halfway)});
        left_of.erase(key(from, to));
        left_of.erase(key(to, from));
        put(left_triangle, {from, middle, left});
        put(right_triangle, {to, middle, right});
        put(patch.triangles.size(), {middle, to, left});
        put(patch.triangles.size(), {middle, from, right});
        relax({{left, from}, {to, left}, {right, to}, {from, right}}, 64, &Refiner::is_nearer_flipped);
    }

    using Test = bool (Refiner::*)(int from, int to, int left, int right) const;

    void relax_all(Test is_better) {
        std::vector<std::pair<int, int>> edges;
        for (const auto& [a, b, c] : patch.triangles) {
            edges.insert(edges.end(), {{a, b}, {b, c}, {c, a}});
        }
        relax(edges, 200 * edges.size(), is_better);
    }

    // Turns edges to the other diagonal where that is better, and then looks at their neighbours.
    void relax(std::vector<std::pair<int, int>> edges, size_t most_flips, Test is_better) {
        while (!edges.empty() && most_flips > 0) {
            const auto [from, to] = edges.back();
            edges.pop_back();
            const auto sides = quad(from, to);
            if (!sides || !can_flip(from, to, sides->left, sides->right) ||
                !(this->*is_better)(from, to, sides->left, sides->right)) {
                continue;
            }
            const auto [left_triangle, right_triangle, left, right] = *sides;
            left_of.erase(key(from, to));
            left_of.erase(key(to, from));
            put(left_triangle, {from, right, left});
            put(right_triangle, {to, left, right});
            edges.insert(edges.end(), {{left, from}, {to, left}, {right, to}, {from, right}});
            most_flips--;
        }
    }

    [[nodiscard]] gp_XY uv(int node) const { return patch.nodes[node].uv.XY(); }

    [[nodiscard]] bool can_flip(int from, int to, int left, int right) const {
        const double at_from = (uv(right) - uv(from)).Crossed(uv(left) - uv(from));
        const double at_to = (uv(left) - uv(to)).Crossed(uv(right) - uv(to));
        const bool is_convex = std::min(at_from, at_to) > 1e-6 * std::abs(at_from + at_to);
        return is_convex && left_of.count(key(left, right)) == 0 && left_of.count(key(right, left)) == 0;
    }

    // Delaunay's rule, which never sticks short of its goal: the angles that face the edge exceed a half turn.
    [[nodiscard]] bool is_fatter_flipped(int from, int to, int left, int right) const {
        const auto angle_at = [&](int corner) {
            const gp_XY one = (uv(from) - uv(corner)).Multiplied(scale);
            const gp_XY other = (uv(to) - uv(corner)).Multiplied(scale);
            return std::atan2(std::abs(one.Crossed(other)), one.Dot(other));
        };
        return angle_at(left) + angle_at(right) > M_PI + 1e-9;
    }

    [[nodiscard]] bool is_nearer_flipped(int from, int to, int left, int right) const {
        return cost(left, right) < 0.99 * cost(from, to);
    }
};

}  // namespace

Stray refine(Patch& patch, const Surface& surface, double chord_mm, bool is_outline) {
    return Refiner(patch, surface, chord_mm, is_outline).run();
}
