// The command line of one subcommand.
#pragma once

#include <map>
#include <opencv2/core.hpp>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

// Ends the program with exit code 2.
struct UsageError : std::runtime_error {
    using std::runtime_error::runtime_error;
};

struct Flag {
    std::string name;
    std::string value; // its name in the help; empty for a switch
    std::string help;
};

class Arguments;

struct Command {
    std::string name, operands, summary;
    std::vector<Flag> flags;
    bool takesSettings;
    int (*run)(const Arguments &arguments);
};

class Arguments {
public:
    Arguments(const Command &command, const std::vector<std::string> &words);

    [[nodiscard]] const std::vector<std::string> &operands() const { return operands_; }
    [[nodiscard]] bool has(const std::string &flag) const { return values_.count(flag) > 0; }
    [[nodiscard]] bool wantsHelp() const { return has("help") || has("help-all"); }
    [[nodiscard]] const std::vector<std::pair<std::string, double>> &settings() const {
        return settings_;
    }
    [[nodiscard]] std::string text(const std::string &flag, const std::string &fallback = "") const;
    [[nodiscard]] std::string output() const;
    // fallback if the flag is absent.
    [[nodiscard]] double positive(const std::string &flag, double fallback) const;
    [[nodiscard]] int count(const std::string &flag, int fallback) const;
    [[nodiscard]] std::optional<int> channel() const;
    [[nodiscard]] int preset(const std::string &fallback) const;

    // Applies the flags that are settings, and --threads.
    template <typename Algorithm>
    [[nodiscard]] cv::Ptr<Algorithm> configure(cv::Ptr<Algorithm> algorithm) const {
        cv::setNumThreads(count("threads", -1));
        for (const auto &[name, value] : settings_) {
            algorithm->setOption(name, value);
        }
        return algorithm;
    }

private:
    std::vector<std::string> operands_;
    std::map<std::string, std::string> values_;
    std::vector<std::pair<std::string, double>> settings_;
};

std::string helpText(const Command &command, bool withTuning);
