// The file .disflow-job: a job in YAML, and then a line for each file that the job wrote.
#pragma once

#include <map>
#include <opencv2/core.hpp>
#include <optional>

#include "files.hpp"

// From a file's name to its signature.
using Signatures = std::map<std::string, std::string>;

// A file's size, and a hash of its start, middle and end. It survives copying, which its time would
// not, and is quick enough to take of every file when a run resumes.
std::string quickSignatureOf(const fs::path &path);
// The same, and then a hash of all its bytes. A file is deleted only if this still agrees.
std::string signatureOf(const fs::path &path);

struct JobRecord {
    static constexpr int kFormatVersion = 4;
    static constexpr int kFirstVersionWithFiles = 3;
    static constexpr int kFirstVersionWithDigests = 4;

    // Empty if there is no such file. Throws if it is no record, or a newer release's.
    static std::optional<JobRecord> read(const fs::path &path);
    static void write(const fs::path &path, const std::string &job, const Signatures &files = {});
    static void addFile(const fs::path &path, const std::string &name,
                        const std::string &signature);

    int version = 0;
    cv::FileStorage job;
    // A name that was written twice is here twice.
    std::multimap<std::string, std::string> files;
};
