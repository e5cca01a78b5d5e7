#include "ears.hpp"

#include <algorithm>

namespace {

// Positive where a, b and c turn left.
double turn(const gp_XY& a, const gp_XY& b, const gp_XY& c) { return (b - a).Crossed(c - a); }

class Polygon {
   public:
    explicit Polygon(const std::vector<Node>& nodes) : nodes(nodes) {}

    [[nodiscard]] gp_XY at(const Ring& ring, size_t place) const { return nodes[ring[place % ring.size()]].uv.XY(); }

    [[nodiscard]] double area(const Ring& ring) const {
        double twice = 0;
        for (size_t place = 0; place < ring.size(); place++) {
            twice += turn(at(ring, 0), at(ring, place), at(ring, place + 1));
        }
        return twice / 2;
    }

    // Whether `target` lies in the face's angle at this place of the ring.
    [[nodiscard]] bool looks_at(const Ring& ring, size_t place, const gp_XY& target) const {
        const gp_XY before = at(ring, place + ring.size() - 1);
        const gp_XY here = at(ring, place);
        const gp_XY after = at(ring, place + 1);
        const bool left_of_first = turn(before, here, target) >= 0;
        const bool left_of_second = turn(here, after, target) >= 0;
        return turn(before, here, after) > 0 ? left_of_first && left_of_second : left_of_first || left_of_second;
    }

    [[nodiscard]] bool crosses(const Ring& ring, const gp_XY& from, const gp_XY& to) const {
        for (size_t place = 0; place < ring.size(); place++) {
            const gp_XY a = at(ring, place);
            const gp_XY b = at(ring, place + 1);
            if (turn(from, to, a) * turn(from, to, b) < 0 && turn(a, b, from) * turn(a, b, to) < 0) {
                return true;
            }
        }
        return false;
    }

    // Joins the last hole's first node to the nearest that it can see of the outline, by a cut with a side each way.
    void bridge(Ring& outline, std::vector<Ring>& holes) const {
        const gp_XY from = at(holes.back(), 0);
        std::vector<std::pair<double, size_t>> nearest_first;
        for (size_t place = 0; place < outline.size(); place++) {
            nearest_first.emplace_back((at(outline, place) - from).SquareModulus(), place);
        }
        std::sort(nearest_first.begin(), nearest_first.end());
        const auto seen = std::find_if(nearest_first.begin(), nearest_first.end(), [&](const auto& candidate) {
            const auto is_in_way = [&](const Ring& ring) { return crosses(ring, from, at(outline, candidate.second)); };
            return looks_at(outline, candidate.second, from) && !is_in_way(outline) &&
                   std::none_of(holes.begin(), holes.end(), is_in_way);
        });
        const size_t place = (seen == nearest_first.end() ? nearest_first.front() : *seen).second;
        Ring detour = holes.back();
        holes.pop_back();
        detour.push_back(detour.front());
        detour.push_back(outline[place]);
        outline.insert(outline.begin() + static_cast<long>(place) + 1, detour.begin(), detour.end());
    }

    // Twice the area of the triangle from this place on.
    [[nodiscard]] double ear_size(const Ring& ring, size_t place) const {
        return turn(at(ring, place), at(ring, place + 1), at(ring, place + 2));
    }

    [[nodiscard]] bool is_ear(const Ring& ring, size_t place) const {
        const gp_XY a = at(ring, place);
        const gp_XY b = at(ring, place + 1);
        const gp_XY c = at(ring, place + 2);
        const double least = flat_share * (c - a).SquareModulus();
        const auto is_inside = [&](int node) {
            const gp_XY point = nodes[node].uv.XY();
            const bool is_corner = point.IsEqual(a, same) || point.IsEqual(b, same) || point.IsEqual(c, same);
            return turn(c, a, point) >= -least && turn(a, b, point) >= 0 && turn(b, c, point) >= 0 && !is_corner;
        };
        return turn(a, b, c) > least && std::none_of(ring.begin(), ring.end(), is_inside);
    }

   private:
    static constexpr double flat_share = 1e-9;
    static constexpr double same = 1e-9;
    const std::vector<Node>& nodes;
};

}  // namespace

std::vector<Corners> clip_ears(const std::vector<Node>& nodes, std::vector<Ring> rings) {
    std::vector<Corners> triangles;
    if (rings.empty()) {
        return triangles;
    }
    const Polygon polygon(nodes);
    const auto is_smaller = [&](const Ring& one, const Ring& other) { return polygon.area(one) < polygon.area(other); };
    const auto largest = std::max_element(rings.begin(), rings.end(), is_smaller);
    Ring ring = *largest;
    rings.erase(largest);
    // From the right, each hole can see the outline from its rightmost node.
    const auto is_left = [&](int one, int other) { return nodes[one].uv.X() < nodes[other].uv.X(); };
    for (Ring& hole : rings) {
        std::rotate(hole.begin(), std::max_element(hole.begin(), hole.end(), is_left), hole.end());
    }
    std::sort(rings.begin(), rings.end(),
              [&](const Ring& one, const Ring& other) { return is_left(one[0], other[0]); });
    while (!rings.empty()) {
        polygon.bridge(ring, rings);
    }
    for (size_t place = 0; ring.size() >= 3; place = (place + 1) % ring.size()) {
        size_t tried = 0;
        size_t smallest = place;
        for (; tried < ring.size() && !polygon.is_ear(ring, place); tried++, place = (place + 1) % ring.size()) {
            if (std::abs(polygon.ear_size(ring, place)) < std::abs(polygon.ear_size(ring, smallest))) {
                smallest = place;
            }
        }
        // Where the ring crosses itself there is no ear, and the least harm is to cut off the least area.
        place = tried == ring.size() ? smallest : place;
        const size_t tip = (place + 1) % ring.size();
        triangles.push_back({ring[place], ring[tip], ring[(place + 2) % ring.size()]});
        ring.erase(ring.begin() + static_cast<long>(tip));
    }
    return triangles;
}
