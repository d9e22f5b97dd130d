// What a run of `disflow video` was asked to do, so that a later run can tell its own work.
#pragma once

#include <map>
#include <opencv2/disflow.hpp>

#include "arguments.hpp"
#include "output/job_record.hpp"

// A record holds the preset and the settings that the user gave, not the preset's values, which
// later releases improve.
class Job {
public:
    // input changes when the input does.
    Job(const Arguments &arguments, std::string input, const cv::disflow::DISFlow &dis);

    [[nodiscard]] bool restarts() const { return restart_; }
    // False if the run restarts, or the record is another job's.
    [[nodiscard]] bool continues(const JobRecord &record) const;
    // For a record.
    [[nodiscard]] std::string asYaml() const;

private:
    [[nodiscard]] bool hasSettingsOfFormat1(const cv::FileNode &record) const;
    [[nodiscard]] bool hasSettingsOf(const cv::FileNode &record) const;

    std::string input_;
    std::map<std::string, std::string> flags_;
    std::map<std::string, double> settings_, given_;
    int preset_;
    bool restart_;
};

// The name of the format that a record's folder holds.
std::string formatOf(const JobRecord &record);
