#include "output/job.hpp"

#include <disflow/disflow.h>

namespace {

const std::string kNotGiven = "default";

} // namespace

Job::Job(const Arguments &arguments, InputIdentity input, const cv::disflow::DISFlow &dis,
         const Task &task)
    : input_(std::move(input)),
      preset_(arguments.preset(task.usualPreset)),
      mostFlows_(task.mostResults),
      restart_(arguments.has("restart")) {
    for (const char *flag :
         {"format", "arrows", "scale", "no-legend", "size", "step", "bound", "dtype", "channel"}) {
        flags_[flag] = arguments.text(flag, kNotGiven);
    }
    flags_["task"] = task.description.empty() ? kNotGiven : task.description;
    if (const std::vector<fs::path> files{arguments.text("mask")}; arguments.has("mask")) {
        mask_ = fs::is_regular_file(files[0]) ? InputIdentity(files, files) : InputIdentity();
    }
    for (int option = 0; const disflow_option_info *info = disflow_describe_option(option);
         option++) {
        settings_[info->name] = dis.getOption(info->name);
    }
    for (const auto &setting : arguments.settings()) {
        given_[setting.first] = settings_.at(setting.first);
    }
}

std::string Job::asYaml(const std::optional<JobRecord> &earlier) const {
    const bool isKnown = earlier && earlier->job["stamp"].string() == input_.stamp();
    cv::FileStorage storage(".yml", cv::FileStorage::WRITE | cv::FileStorage::MEMORY);
    storage << "format_version" << JobRecord::kFormatVersion << "input"
            << (isKnown ? earlier->job["input"].string() : input_.digest()) << "stamp"
            << input_.stamp() << "mask" << (mask_ ? mask_->digest() : kNotGiven) << "preset"
            << preset_;
    for (const auto &[flag, value] : flags_) {
        storage << flag << value;
    }
    for (const auto &[name, value] : given_) {
        storage << name << value;
    }
    return storage.releaseAndGetString();
}

bool Job::continues(const JobRecord &record) const {
    const cv::FileStorage &storage = record.job;
    for (const auto &[flag, value] : flags_) {
        if (value != (storage[flag].empty() ? kNotGiven : storage[flag].string())) {
            return false;
        }
    }
    return !restart_ && hasInputOf(record) &&
           (record.version == 1 ? hasSettingsOfFormat1(storage.root())
                                : hasSettingsOf(storage.root()));
}

bool Job::hasInputOf(const JobRecord &record) const {
    const std::string input = record.job["input"].string();
    const std::string mask = record.job["mask"].empty() ? kNotGiven : record.job["mask"].string();
    if (record.version < JobRecord::kFirstVersionWithDigests) {
        return input == input_.fingerprint() && mask == (mask_ ? mask_->fingerprint() : kNotGiven);
    }
    return (record.job["stamp"].string() == input_.stamp() || input == input_.digest()) &&
           mask == (mask_ ? mask_->digest() : kNotGiven);
}

std::string formatOf(const JobRecord &record) {
    const std::string name = record.job["format"].string();
    return name == kNotGiven ? "flo" : name;
}

// It holds every setting of release 1.0.0, and no preset.
bool Job::hasSettingsOfFormat1(const cv::FileNode &record) const {
    const auto preset = cv::disflow::createDISOpticalFlow(preset_);
    return std::all_of(settings_.begin(), settings_.end(), [&](const auto &setting) {
        const auto &[name, value] = setting;
        if (record[name].empty()) {
            return value == preset->getOption(name);
        }
        return record[name].real() == value ||
               (given_.count(name) == 0 &&
                record[name].real() ==
                    disflow_preset_value_in_1_0(preset_, disflow_find_option(name.c_str())));
    });
}

bool Job::hasSettingsOf(const cv::FileNode &record) const {
    const auto preset = cv::disflow::createDISOpticalFlow(preset_);
    return static_cast<int>(record["preset"]) == preset_ &&
           std::all_of(settings_.begin(), settings_.end(), [&](const auto &setting) {
               const auto &[name, value] = setting;
               return record[name].empty()
                          ? given_.count(name) == 0 || value == preset->getOption(name)
                          : record[name].real() == value;
           });
}
