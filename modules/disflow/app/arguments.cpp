#include "arguments.hpp"

#include <disflow/disflow.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <cstdlib>

namespace {

std::string replaced(std::string text, char from, char to) {
    std::replace(text.begin(), text.end(), from, to);
    return text;
}

double parseNumber(const std::string &flag, const std::string &text) {
    char *end = nullptr;
    const double value = std::strtod(text.c_str(), &end); // libc++ lacks from_chars for doubles
    if (text.empty() || text.find_first_not_of("0123456789+-.eE") != std::string::npos ||
        *end != 0 || !std::isfinite(value)) {
        throw UsageError("--" + flag + " needs a number, not \"" + text + "\"");
    }
    return value;
}

std::vector<Flag> allFlags(const Command &command) {
    std::vector<Flag> flags = command.flags;
    if (command.takesSettings) {
        flags.push_back(
            {"preset", "NAME", "ultrafast, fast, medium, accurate, or paper-1 to paper-4"});
        flags.push_back({"threads", "N", "most threads to use (default: all cores)"});
    }
    flags.push_back({"help", "", "show this text"});
    if (command.takesSettings) {
        flags.push_back({"help-all", "", "also list the settings that tune the method"});
    }
    return flags;
}

// Takes the value after '=', or else the next word.
std::string takeValue(const std::vector<std::string> &words, size_t &at, bool isSwitch) {
    const std::string &word = words[at];
    if (const size_t equals = word.find('='); equals != std::string::npos) {
        return word.substr(equals + 1);
    }
    if (isSwitch) {
        return "1";
    }
    if (++at == words.size()) {
        throw UsageError(word + " needs a value");
    }
    return words[at];
}

std::string flagName(const std::string &word) {
    if (word == "-o" || word == "-h") {
        return word == "-o" ? "output" : "help";
    }
    return word[1] == '-' ? word.substr(2, word.find('=') - 2) : word;
}

std::string settingsHelp(const Command &command, bool basic) {
    std::string help;
    for (int option = 0; const disflow_option_info *info = disflow_describe_option(option);
         option++) {
        const bool applies =
            command.name == "stereo" || std::string(info->help).rfind("stereo:", 0) != 0;
        if (basic == (applies && disflow_is_basic_option(option) != 0)) {
            const std::string value = info->type == DISFLOW_FLAG
                                          ? "[=0|1]"
                                          : cv::format(" N  (%g to %g)", info->min, info->max);
            help +=
                "  --" + replaced(info->name, '_', '-') + value + "\n      " + info->help + "\n";
        }
    }
    return help;
}

} // namespace

Arguments::Arguments(const Command &command, const std::vector<std::string> &words) {
    const std::vector<Flag> flags = allFlags(command);
    for (size_t at = 0; at < words.size(); at++) {
        const std::string &word = words[at];
        if (word == "--") {
            operands_.insert(operands_.end(), words.begin() + static_cast<ptrdiff_t>(at) + 1,
                             words.end());
            break;
        }
        if (word.size() < 2 || word[0] != '-') {
            operands_.push_back(word);
            continue;
        }
        const std::string name = flagName(word);
        const auto flag =
            std::find_if(flags.begin(), flags.end(), [&](const Flag &f) { return f.name == name; });
        const auto *setting =
            disflow_describe_option(disflow_find_option(replaced(name, '-', '_').c_str()));
        if (flag != flags.end()) {
            if (flag->value.empty() && word.find('=') != std::string::npos) {
                throw UsageError("--" + name + " takes no value");
            }
            values_[name] = takeValue(words, at, flag->value.empty());
        } else if (setting != nullptr && command.takesSettings) {
            settings_.emplace_back(
                setting->name,
                parseNumber(name, takeValue(words, at, setting->type == DISFLOW_FLAG)));
        } else {
            throw UsageError("unknown option " + word);
        }
    }
    const auto expected =
        static_cast<size_t>(std::count(command.operands.begin(), command.operands.end(), ' ')) + 1;
    if (!wantsHelp() && operands_.size() != expected) {
        throw UsageError(cv::format("expected %s, but got %zu argument(s)",
                                    command.operands.c_str(), operands_.size()));
    }
}

std::string Arguments::text(const std::string &flag, const std::string &fallback) const {
    return has(flag) ? values_.at(flag) : fallback;
}

std::string Arguments::output() const {
    if (text("output").empty()) {
        throw UsageError("-o is missing: say where the result goes");
    }
    return text("output");
}

double Arguments::positive(const std::string &flag, double fallback) const {
    const double value = has(flag) ? parseNumber(flag, text(flag)) : fallback;
    if (has(flag) && value <= 0) {
        throw UsageError("--" + flag + " must be above 0");
    }
    return value;
}

int Arguments::count(const std::string &flag, int fallback) const {
    const double value = positive(flag, fallback);
    if (value != std::floor(value) || value > INT_MAX) {
        throw UsageError("--" + flag + " must be a whole number");
    }
    return static_cast<int>(value);
}

std::optional<int> Arguments::channel() const {
    const double value = parseNumber("channel", text("channel", "0"));
    if (value != std::floor(value) || value < 0 || value > INT_MAX) {
        throw UsageError("--channel must be a whole number, from 0");
    }
    return has("channel") ? std::optional(static_cast<int>(value)) : std::nullopt;
}

int Arguments::preset(const std::string &fallback) const {
    static const std::map<std::string, int> presets = {
        {"ultrafast", DISFLOW_PRESET_ULTRAFAST}, {"fast", DISFLOW_PRESET_FAST},
        {"medium", DISFLOW_PRESET_MEDIUM},       {"accurate", DISFLOW_PRESET_ACCURATE},
        {"paper-1", DISFLOW_PRESET_PAPER_1},     {"paper-2", DISFLOW_PRESET_PAPER_2},
        {"paper-3", DISFLOW_PRESET_PAPER_3},     {"paper-4", DISFLOW_PRESET_PAPER_4}};
    const auto found = presets.find(replaced(cv::toLowerCase(text("preset", fallback)), '_', '-'));
    if (found == presets.end()) {
        throw UsageError("unknown preset \"" + text("preset") +
                         "\": use ultrafast, fast, medium, accurate, or paper-1 to paper-4");
    }
    return found->second;
}

std::string helpText(const Command &command, bool withTuning) {
    std::string help = "Usage: disflow " + command.name + " " + command.operands +
                       " [options]\n\n" + command.summary + "\n\nOptions:\n";
    for (const Flag &flag : allFlags(command)) {
        const std::string form =
            (flag.name == "output" ? "-o, --" : "--") + flag.name + " " + flag.value;
        help += cv::format("  %-22s %s\n", form.c_str(), flag.help.c_str());
    }
    if (command.takesSettings) {
        help += "\nSettings, which change the preset's:\n" + settingsHelp(command, true);
    }
    return withTuning ? help + "\nTuning:\n" + settingsHelp(command, false) : help;
}
