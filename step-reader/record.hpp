// One line of JSON on the output, which may be followed by triangles.
#pragma once

#include <cmath>
#include <cstdio>
#include <gp_XYZ.hxx>
#include <iomanip>
#include <sstream>
#include <string>
#include <vector>

class Record {
   public:
    static inline FILE* stream = nullptr;

    explicit Record(const char* kind) { line << std::setprecision(17) << R"({"record":")" << kind << '"'; }

    Record& number(const char* key, double value) {
        field(key) << finite(value);
        return *this;
    }

    Record& flag(const char* key, bool value) {
        field(key) << (value ? "true" : "false");
        return *this;
    }

    Record& point(const char* key, const gp_XYZ& at) {
        field(key) << '[' << finite(at.X()) << ',' << finite(at.Y()) << ',' << finite(at.Z()) << ']';
        return *this;
    }

    Record& text(const char* key, const std::string& value) {
        constexpr size_t longest = 200;
        field(key) << '"';
        for (const char byte : value.substr(0, longest)) {
            const bool is_control = static_cast<unsigned char>(byte) < ' ';
            line << (byte == '"' || byte == '\\' ? "\\" : "") << (is_control ? ' ' : byte);
        }
        line << '"';
        return *this;
    }

    // The corners go out in this machine's byte order.
    void write(const std::vector<float>& corners = {}) {
        line << "}\n";
        fputs(line.str().c_str(), stream);
        fwrite(corners.data(), sizeof(float), corners.size(), stream);
        fflush(stream);
    }

   private:
    std::ostringstream line;

    std::ostream& field(const char* key) { return line << ",\"" << key << "\":"; }

    // JSON has no infinity, and a huge number fails every check just as well.
    static double finite(double value) { return std::isfinite(value) ? value : 1e300; }
};
