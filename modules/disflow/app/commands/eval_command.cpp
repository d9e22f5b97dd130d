#include <array>
#include <opencv2/disflow.hpp>
#include <set>

#include "commands/commands.hpp"
#include "input/image_files.hpp"

namespace {

// Only white counts, since Middlebury's masks mark occlusion with grey.
cv::Mat whitePixels(const std::string &path, cv::Size size) {
    const cv::Mat mask = readMaskLevels(path);
    if (mask.size() != size) {
        throw std::runtime_error(cv::format("the mask %s is %dx%d, but the ground truth is %dx%d",
                                            path.c_str(), mask.cols, mask.rows, size.width,
                                            size.height));
    }
    double white = 0;
    cv::minMaxLoc(mask, nullptr, &white);
    return (mask >= white) & (mask > 0);
}

struct Measure {
    const char *label, *key, *unit;
};

enum { kAll, kSlow, kMiddling, kFast, kRootMeanSquare, kAbove2, kAbove3, kOutliers, kMeasureCount };

constexpr std::array<Measure, kMeasureCount> kMeasures{{{"EPE all", "epe", "px"},
                                                        {"s0-10", "epe_0_10", "px"},
                                                        {"s10-40", "epe_10_40", "px"},
                                                        {"s40+", "epe_40", "px"},
                                                        {"RMSE", "rmse", "px"},
                                                        {"Out >2px", "above_2_percent", "%"},
                                                        {"Out >3px", "above_3_percent", "%"},
                                                        {"Fl", "outliers_percent", "%"}}};

// Sums over pixels, so that those of several files can be added.
struct Tally {
    cv::Vec<double, kMeasureCount> sums, counts;
    double missing = 0;
};

double valueOf(const Tally &tally, int measure) {
    const double mean =
        tally.counts[measure] > 0 ? tally.sums[measure] / tally.counts[measure] : NAN;
    return measure == kRootMeanSquare ? std::sqrt(mean) : mean;
}

// A mask may be a folder like the truth's, with PNG files.
cv::Mat countedPixels(const Arguments &arguments, const std::string &name, cv::Size size) {
    cv::Mat mask(size, CV_8U, 255);
    for (const std::string flag : {"mask", "exclude"}) {
        if (const fs::path path = arguments.text(flag); arguments.has(flag)) {
            const cv::Mat white =
                whitePixels(fs::is_directory(path) ? path / (name + ".png") : path, size);
            mask &= flag == "mask" ? white : ~white;
        }
    }
    return mask;
}

Tally score(const Arguments &arguments, const std::string &name, const fs::path &file,
            const fs::path &truthFile) {
    const cv::Mat estimate = cv::disflow::readField(file);
    const cv::Mat truth = cv::disflow::readField(truthFile);
    if (estimate.channels() != truth.channels()) {
        throw std::runtime_error(file.string() + ": one file holds flow and the other disparity");
    }
    if (estimate.size() != truth.size()) {
        throw std::runtime_error(cv::format("size mismatch: %s is %dx%d, but its truth is %dx%d",
                                            file.c_str(), estimate.cols, estimate.rows, truth.cols,
                                            truth.rows));
    }
    const cv::Mat mask = countedPixels(arguments, name, truth.size());
    const cv::disflow::FlowScores scores = cv::disflow::scoreField(estimate, truth, mask);
    const std::array<double, kMeasureCount> means{
        scores.mean,
        scores.meanBySpeed[0],
        scores.meanBySpeed[1],
        scores.meanBySpeed[2],
        scores.rootMeanSquare * scores.rootMeanSquare,
        100 * scores.above2,
        100 * scores.above3,
        100 * cv::disflow::outlierShare(estimate, truth, mask)};
    Tally tally{{}, {}, scores.missing};
    for (int i = 0; i < kMeasureCount; i++) {
        tally.counts[i] =
            i >= kSlow && i <= kFast ? scores.pixelsBySpeed[i - kSlow] : scores.pixels;
        tally.sums[i] = tally.counts[i] > 0 ? means.at(i) * tally.counts[i] : 0;
    }
    return tally;
}

// By their paths within the folder, without the extension.
std::map<std::string, fs::path> listFields(const fs::path &folder) {
    std::map<std::string, fs::path> fields;
    for (const fs::path &path : fs::recursive_directory_iterator(
             folder, fs::directory_options::follow_directory_symlink)) {
        if (std::set<std::string>{".flo", ".npy", ".pfm", ".png"}.count(extensionOf(path)) == 0 ||
            path.filename().string()[0] == '.' || fs::is_directory(path)) {
            continue;
        }
        const auto [other, isNew] = fields.emplace(
            path.lexically_relative(folder).replace_extension().generic_string(), path);
        if (!isNew) {
            throw std::runtime_error("either " + other->second.string() + " or " + path.string() +
                                     " could be meant: move one away");
        }
    }
    return fields;
}

std::map<std::string, Tally> scoreFolders(const Arguments &arguments) {
    const auto estimates = listFields(arguments.operands()[0]);
    std::map<std::string, Tally> tallies;
    for (const auto &[name, truth] : listFields(arguments.operands()[1])) {
        if (estimates.count(name) == 0) {
            throw std::runtime_error(arguments.operands()[0] + " has no estimate for " +
                                     truth.string());
        }
        tallies[name] = score(arguments, name, estimates.at(name), truth);
    }
    return tallies;
}

std::string noteOnMissing(const Tally &total) {
    return cv::format(
        "Left out: %.0f pixels (%.2f%%) have a truth but no estimate. KITTI's own score counts "
        "such pixels, so these figures are not comparable with it.",
        total.missing, 100 * total.missing / (total.missing + total.counts[kAll]));
}

void printList(const Tally &tally) {
    for (int i = 0; i < kMeasureCount; i++) {
        if (tally.counts[i] > 0) {
            std::printf("%-10s %12.4f %s\n", kMeasures.at(i).label, valueOf(tally, i),
                        kMeasures.at(i).unit);
        } else {
            std::printf("%-10s %12s\n", kMeasures.at(i).label, "no pixels");
        }
    }
    std::printf("%-10s %12.0f\n%-10s %12.0f\n", "pixels", tally.counts[kAll], "missing",
                tally.missing);
}

void printTable(const std::map<std::string, Tally> &tallies, const Tally &total) {
    const auto printRow = [](const std::string &name, const Tally &tally) {
        for (int i = 0; i < kMeasureCount; i++) {
            std::printf("%9s ",
                        tally.counts[i] > 0 ? cv::format("%.3f", valueOf(tally, i)).c_str() : "-");
        }
        std::printf("%10.0f %8.0f  %s\n", tally.counts[kAll], tally.missing, name.c_str());
    };
    for (const Measure &measure : kMeasures) {
        std::printf("%9s ", measure.label);
    }
    std::printf("%10s %8s  file\n", "pixels", "missing");
    for (const auto &[name, tally] : tallies) {
        printRow(name, tally);
    }
    printRow("all", total);
}

std::string jsonOf(const Tally &tally) {
    std::string text = "{";
    for (int i = 0; i < kMeasureCount; i++) {
        text += cv::format(
            "\"%s\": %s, ", kMeasures.at(i).key,
            tally.counts[i] > 0 ? cv::format("%.7g", valueOf(tally, i)).c_str() : "null");
    }
    return text +
           cv::format(R"("pixels": %.0f, "missing": %.0f})", tally.counts[kAll], tally.missing);
}

void printJson(const std::map<std::string, Tally> &tallies, const Tally &total) {
    std::string files;
    for (const auto &[name, tally] : tallies) {
        files += files.empty() ? "\n  \"" : ",\n  \"";
        for (const char c : name) {
            files += c == '"' || c == '\\' || static_cast<uchar>(c) < ' ' ? cv::format("\\u%04x", c)
                                                                          : std::string(1, c);
        }
        files += "\": " + jsonOf(tally);
    }
    const std::string note =
        total.missing > 0 ? R"( "note": ")" + noteOnMissing(total) + "\",\n" : "";
    std::printf("{\"all\": %s,\n%s \"files\": {%s}}\n", jsonOf(total).c_str(), note.c_str(),
                files.c_str());
}

int runEval(const Arguments &arguments) {
    const fs::path estimate = arguments.operands()[0], truth = arguments.operands()[1];
    const bool folders = fs::is_directory(estimate);
    if (folders != fs::is_directory(truth)) {
        throw UsageError("give two files or two folders");
    }
    const std::string name = truth.stem();
    const auto tallies =
        folders ? scoreFolders(arguments)
                : std::map<std::string, Tally>{{name, score(arguments, name, estimate, truth)}};
    Tally total;
    for (const auto &[unused, tally] : tallies) {
        total = {total.sums + tally.sums, total.counts + tally.counts,
                 total.missing + tally.missing};
    }
    if (total.counts[kAll] == 0) {
        throw std::runtime_error("no pixel has both an estimate and a ground truth");
    }
    if (arguments.has("json")) {
        printJson(tallies, total);
    } else if (folders) {
        printTable(tallies, total);
    } else {
        printList(total);
    }
    if (total.missing > 0 && !arguments.has("json")) {
        std::printf("%s\n", noteOnMissing(total).c_str());
    }
    return 0;
}

} // namespace

Command evalCommand() {
    return {"eval",
            "FILE TRUTH",
            "Measure the error of a flow or disparity file, or of a folder of them.\nIn folders, "
            "files pair up by their names, and 'all' is over all pixels.\nAgainst KITTI's "
            "flow_noc, 'EPE all' "
            "is Avg-Noc and 'Out >3px' is Out-Noc; against flow_occ,\n"
            "they are Avg-All and Out-All. 'Fl' is KITTI 2015's share above both 3 px and "
            "5%.\n'missing' counts pixels with a truth but no estimate.",
            {{"mask", "IMAGE", "count only its white pixels; may be a folder of PNG files"},
             {"exclude", "IMAGE", "leave out its white pixels, such as Sintel's occlusions"},
             {"json", "", "print JSON"}},
            false,
            runEval};
}
