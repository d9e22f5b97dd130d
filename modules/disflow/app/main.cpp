// Exit codes: 0 success, 1 failure, 2 wrong usage, 128 + n after signal n.
#include <csignal>
#include <iostream>
#include <opencv2/core/utils/logger.hpp>
#include <opencv2/disflow.hpp>

#include "commands/commands.hpp"
#include "disflow/disflow.h"

namespace {

constexpr int kFailure = 1;
constexpr int kWrongUsage = 2;

std::string overview(const std::vector<Command> &commands) {
    std::string text =
        "Usage: disflow COMMAND [arguments]\n\nDense optical flow and stereo by Dense Inverse "
        "Search.\n\n";
    for (const Command &command : commands) {
        text += cv::format("  %-22s %s\n", (command.name + " " + command.operands).c_str(),
                           command.summary.substr(0, command.summary.find('\n')).c_str());
    }
    return text +
           "\n'disflow COMMAND --help' lists a command's options; 'disflow --version' gives the "
           "version.\n";
}

int run(const std::vector<std::string> &words) {
    const std::vector<Command> commands{flowCommand(), videoCommand(),  followCommand(),
                                        slowCommand(), stereoCommand(), showCommand(),
                                        evalCommand()};
    if (words.empty()) {
        std::cerr << overview(commands);
        return kWrongUsage;
    }
    if (words[0] == "--help" || words[0] == "-h" || words[0] == "help") {
        std::cout << overview(commands);
        return 0;
    }
    if (words[0] == "--version") {
        const std::string instructions = cv::disflow::createDISOpticalFlow()->getInstructionSet();
        std::cout << "disflow " << disflow_version() << " (" << instructions << ", OpenCV "
                  << cv::getVersionString() << ")\n";
        return 0;
    }
    for (const Command &command : commands) {
        if (command.name == words[0]) {
            const Arguments arguments(command, {words.begin() + 1, words.end()});
            if (arguments.wantsHelp()) {
                std::cout << helpText(command, arguments.has("help-all"));
                return 0;
            }
            return command.run(arguments);
        }
    }
    throw UsageError("unknown command \"" + words[0] + "\"");
}

} // namespace

int main(int argc, char **argv) {
    cv::utils::logging::setLogLevel(
        cv::utils::logging::LOG_LEVEL_SILENT); // failures are reported here
    std::signal(SIGXFSZ, SIG_IGN);             // so that such a write fails like one to a full disk
    try {
        const int code = run({argv + 1, argv + argc});
        if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
            throw std::system_error(errno, std::generic_category(), "cannot write standard output");
        }
        return code;
    } catch (const UsageError &error) {
        std::cerr << "disflow: " << error.what() << "\nTry 'disflow --help'.\n";
        return kWrongUsage;
    } catch (const cv::Exception &error) {
        std::cerr << "disflow: " << error.err << "\n";
        return error.code == cv::Error::StsOutOfRange ? kWrongUsage : kFailure;
    } catch (const std::exception &error) {
        std::cerr << "disflow: " << error.what() << "\n";
        return kFailure;
    }
}
