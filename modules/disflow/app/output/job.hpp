// What a run through a clip was asked to do, so that a later run can tell its own work.
#pragma once

#include <map>
#include <opencv2/disflow.hpp>

#include "arguments.hpp"
#include "input/identity.hpp"
#include "output/job_record.hpp"

// A record holds the preset and the settings that the user gave, not the preset's values, which
// later releases improve.
class Job {
public:
    struct Task {
        std::string description; // of all that sets it apart; empty for `disflow video`
        std::string usualPreset;
        int mostResults;
    };

    Job(const Arguments &arguments, InputIdentity input, const cv::disflow::DISFlow &dis,
        const Task &task);

    [[nodiscard]] bool restarts() const { return restart_; }
    // The most flows that it was asked for.
    [[nodiscard]] int mostFlows() const { return mostFlows_; }
    // False if the run restarts, or the record is another job's.
    [[nodiscard]] bool continues(const JobRecord &record) const;
    // For a record. One that it continues spares reading the input for its digest.
    [[nodiscard]] std::string asYaml(const std::optional<JobRecord> &earlier) const;

private:
    [[nodiscard]] bool hasInputOf(const JobRecord &record) const;
    [[nodiscard]] bool hasSettingsOfFormat1(const cv::FileNode &record) const;
    [[nodiscard]] bool hasSettingsOf(const cv::FileNode &record) const;

    InputIdentity input_;
    std::optional<InputIdentity> mask_;
    std::map<std::string, std::string> flags_;
    std::map<std::string, double> settings_, given_;
    int preset_, mostFlows_;
    bool restart_;
};

// The name of the format that a record's folder holds.
std::string formatOf(const JobRecord &record);
