// FFmpeg passes over a missing segment, and many of its builds lack DASH.
#include "input/dash.hpp"

#include <cmath>
#include <opencv2/core.hpp>
#include <regex>

#include "input/playlists.hpp"
#include "input/xml.hpp"

namespace {

class Manifest {
public:
    explicit Manifest(const fs::path &path)
        : elements_(parseXml(readBytes(path))), base_(path.parent_path().string() + "/") {
        if (children(0, "Period").size() != 1) {
            throw std::runtime_error("it is damaged, or does not have exactly one period");
        }
        const int period = children(0, "Period")[0];
        double best = -1;
        for (const int set : children(period, "AdaptationSet")) {
            for (const int choice : children(set, "Representation")) {
                const XmlElement video = merged({set, choice});
                const std::string kind =
                    attributeOf(video, "contentType", attributeOf(video, "mimeType"));
                if (kind.rfind("video", 0) == 0 && valueOf(video, "bandwidth", 0) > best) {
                    best = valueOf(video, "bandwidth", 0);
                    scopes_ = {0, period, set, choice};
                }
            }
        }
        if (scopes_.empty()) {
            throw std::runtime_error("it has no video");
        }
        base_ = path.has_parent_path() ? base_ : "";
        for (const int url : inherited("BaseURL")) {
            base_ = resolved(elements_[url].text);
        }
    }

    [[nodiscard]] std::vector<fs::path> segments() const {
        const std::vector<int> templates = inherited("SegmentTemplate");
        std::vector<fs::path> files;
        if (!templates.empty()) {
            return segmentsOfTemplate(templates);
        }
        for (const int list : inherited("SegmentList")) {
            for (const auto &[tag, key] :
                 {std::pair("Initialization", "sourceURL"), std::pair("SegmentURL", "media")}) {
                for (const int entry : children(list, tag)) {
                    const std::string name = attributeOf(elements_[entry], key);
                    const fs::path file = requireListed(name.empty() ? base_ : resolved(name));
                    if (files.empty() || files.back() != file) { // else a further range of it
                        files.push_back(file);
                    }
                }
            }
        }
        return files.empty() ? std::vector{requireListed(base_)} : files;
    }

private:
    static double valueOf(const XmlElement &element, const std::string &name, double fallback) {
        return element.attributes.count(name) > 0
                   ? std::strtod(element.attributes.at(name).c_str(), nullptr)
                   : fallback;
    }

    [[nodiscard]] std::vector<int> children(int parent, const std::string &name) const {
        std::vector<int> found;
        for (int i = 0; i < static_cast<int>(elements_.size()); i++) {
            if (elements_[i].parent == parent && elements_[i].name == name) {
                found.push_back(i);
            }
        }
        return found;
    }

    // Outermost first.
    [[nodiscard]] std::vector<int> inherited(const std::string &name) const {
        std::vector<int> found;
        for (const int scope : scopes_) {
            if (const std::vector<int> here = children(scope, name); !here.empty()) {
                found.push_back(here[0]);
            }
        }
        return found;
    }

    [[nodiscard]] XmlElement merged(const std::vector<int> &outermostFirst) const {
        XmlElement all;
        for (auto i = outermostFirst.rbegin(); i != outermostFirst.rend(); ++i) {
            all.attributes.insert(elements_[*i].attributes.begin(), elements_[*i].attributes.end());
        }
        return all;
    }

    [[nodiscard]] std::string resolved(const std::string &name) const {
        return base_.substr(0, base_.rfind('/') + 1) + name;
    }

    [[nodiscard]] double seconds() const {
        static const std::regex kPart(R"(([\d.]+)([DHMS]))");
        static const std::map<std::string, double> kUnits{
            {"D", 86400}, {"H", 3600}, {"M", 60}, {"S", 1}};
        const std::string text = attributeOf(elements_[0], "mediaPresentationDuration");
        double sum = 0;
        for (std::sregex_iterator part(text.begin(), text.end(), kPart), end; part != end; ++part) {
            sum += std::strtod(part->str(1).c_str(), nullptr) * kUnits.at(part->str(2));
        }
        return sum;
    }

    [[nodiscard]] fs::path filled(std::string name, double number, double time) const {
        static const std::regex kField(
            R"(\$(RepresentationID|Bandwidth|Number|Time)(?:%0(\d\d?)d)?\$)");
        const XmlElement &video = elements_[scopes_.back()];
        std::string done;
        for (std::smatch field; std::regex_search(name, field, kField); name = field.suffix()) {
            const double value = field[1] == "Number" ? number
                                 : field[1] == "Time" ? time
                                                      : valueOf(video, "bandwidth", 0);
            done += field.prefix();
            done += field[1] == "RepresentationID"
                        ? attributeOf(video, "id")
                        : cv::format("%0*.0f", std::stoi("0" + field.str(2)), value);
        }
        return resolved(done + name);
    }

    [[nodiscard]] std::vector<fs::path> segmentsOfTemplate(const std::vector<int> &parts) const {
        constexpr double kRounding = 0.1; // of the stated seconds
        const XmlElement rule = merged(parts);
        const double scale = valueOf(rule, "timescale", 1);
        std::vector<fs::path> files;
        if (const std::string name = attributeOf(rule, "initialization"); !name.empty()) {
            files.push_back(requireListed(filled(name, 0, 0)));
        }
        double number = valueOf(rule, "startNumber", 1), time = 0;
        // A count of 0 runs to the end, where the last segment may be a short one or none.
        const auto addRun = [&](double duration, double count) {
            const double left = (seconds() * scale - time) / duration;
            const double most = count > 0 ? count : left + kRounding * scale / duration;
            for (int i = 0; duration > 0 && i < most; i++) {
                const fs::path file = filled(attributeOf(rule, "media"), number++, time);
                if (!files.empty() && file == files.back()) {
                    throw std::runtime_error("its segments all have one name");
                }
                if (count > 0 || i + 1 <= left || fs::exists(file)) {
                    files.push_back(requireListed(file));
                }
                time += duration;
            }
        };
        for (const int part : parts) {
            for (const int timeline : children(part, "SegmentTimeline")) {
                for (const int run : children(timeline, "S")) {
                    time = valueOf(elements_[run], "t", time);
                    addRun(valueOf(elements_[run], "d", 0), valueOf(elements_[run], "r", 0) + 1);
                }
            }
        }
        if (time == 0) {
            addRun(valueOf(rule, "duration", 0), 0);
        }
        return files;
    }

    std::vector<XmlElement> elements_;
    std::string base_;
    std::vector<int> scopes_; // from the root to the chosen representation
};

} // namespace

std::vector<fs::path> segmentsOfDash(const fs::path &manifest) {
    try {
        return Manifest(manifest).segments();
    } catch (const std::runtime_error &error) {
        throw std::runtime_error("cannot read " + manifest.string() + ": " + error.what());
    }
}
