// disflow video deletes or replaces only what it wrote.
#include "programs.hpp"

namespace {

class VideoOutputs : public Programs {
protected:
    void SetUp() override {
        Programs::SetUp();
        fs::create_directory(path("own"));
        for (int i = 0; i < 4; i++) {
            cv::imwrite(path(cv::format("own/%06d.png", i)), view(3 * i));
        }
        writeVideo("in.avi", 4, [](int i) { return 2 * i; });
        ASSERT_TRUE(gives("sha256sum own/* in.avi >sums", 0));
    }

    void TearDown() override {
        EXPECT_TRUE(gives("sha256sum -c sums", 0));
        Programs::TearDown();
    }
};

TEST_F(VideoOutputs, SpareTheFramesThatTheyAreMadeFrom) {
    ASSERT_TRUE(gives("disflow video own/%06d.png -o own", 0));
    EXPECT_TRUE(gives("disflow video own/%06d.png -o own --format kitti --restart", 2, "an input"));
    EXPECT_TRUE(gives("ln -s own link && disflow video link/%06d.png -o own --format picture", 2));
    EXPECT_TRUE(gives("disflow video own -o out --cuts own/000002.png", 2, "an input"));
    EXPECT_TRUE(fs::exists(path("own/000002.flo"))); // a refused restart deletes nothing
    ASSERT_TRUE(gives("disflow video in.avi -o made --format picture", 0));
    EXPECT_TRUE(gives("disflow video made/%06d.png -o made --restart", 2, "an input"));
    ASSERT_TRUE(gives("disflow video in.avi -o made.avi", 0));
    EXPECT_TRUE(gives("disflow video - -o made.avi <made.avi", DISFLOW_HAS_FFMPEG ? 2 : 1));
}

TEST_F(VideoOutputs, SpareUnrelatedFiles) {
    ASSERT_TRUE(gives("disflow video in.avi -o own", 0));
    EXPECT_TRUE(gives("disflow video in.avi -o own --format kitti --restart", 1, "in the way"));
    EXPECT_EQ(read("log").find("--restart"), std::string::npos);
    EXPECT_TRUE(gives("disflow video in.avi -o out --cuts own/000002.png", 1, "in the way"));
    EXPECT_TRUE(gives("disflow video own -o in.avi", 1, "in the way"));
    EXPECT_TRUE(gives(
        "mkdir x.avi.partial && ln in.avi x.avi.partial/video.avi && disflow video own -o x.avi", 1,
        "in the way"));

    ASSERT_TRUE(gives("disflow video in.avi -o pictures --format picture --frames 3", 0));
    ASSERT_TRUE(gives("cp own/000001.png pictures && sha256sum pictures/000001.png >>sums", 0));
    EXPECT_TRUE(gives("disflow video in.avi -o pictures --format picture", 1, "000001.png"));
    EXPECT_TRUE(gives("disflow video in.avi -o pictures --restart", 0));
    EXPECT_FALSE(fs::exists(path("pictures/000000.png")));
}

TEST_F(VideoOutputs, ReplaceTheirOwn) {
    fs::create_directory(path("cut"));
    cv::imwrite(path("cut/0.png"), view(0));
    cv::imwrite(path("cut/1.png"), view(400));
    ASSERT_TRUE(gives("disflow video cut -o of-cut --cuts cuts.txt && grep 1 cuts.txt", 0));
    for (const std::string name : {"x.avi", "x.mkv", "x.mp4", "x.mov"}) {
        const std::string command = "disflow video in.avi --cuts cuts.txt -o " + name;
        ASSERT_TRUE(gives(command + " --frames 2", 0));
        ASSERT_TRUE(gives(command, 0));
        EXPECT_EQ(readVideo(name).size(), 3U);
        EXPECT_TRUE(gives("disflow video --restart -o back " + name, 0));
    }
    EXPECT_EQ(read("cuts.txt"), "");
}

TEST_F(VideoOutputs, SpareAListThatWasTyped) {
    write("cuts.txt", "7\n19\n");
    EXPECT_TRUE(gives("disflow video in.avi -o out --cuts cuts.txt", 1, "in the way"));
    EXPECT_FALSE(fs::exists(path("out/000000.flo")));
    ASSERT_TRUE(gives("disflow video in.avi -o x.avi --cuts ours.txt && echo 2 >>ours.txt", 0));
    EXPECT_TRUE(gives("disflow video in.avi -o x.avi --cuts cuts.txt --restart", 1, "in the way"));
    EXPECT_TRUE(gives("disflow video in.avi -o x.avi --cuts ours.txt", 1, "in the way"));
    EXPECT_EQ(read("cuts.txt") + read("ours.txt"), "7\n19\n2\n");
}

TEST_F(VideoOutputs, OutliveARestartThatCannotRun) {
    ASSERT_TRUE(gives("disflow video in.avi -o out && sha256sum out/* out/.d* >>sums", 0));
    cv::imwrite(path("small.png"), cv::Mat1b(20, 20, 255));
    for (const std::string options : {"--size 4x4", "--size 4", "--size 30000", "--step 9",
                                      "--mask small.png", "--range-low 5 --range-high 1"}) {
        EXPECT_NE(run("disflow video in.avi -o out --restart " + options), 0) << options;
    }
    EXPECT_TRUE(gives("ulimit -f 8; disflow video in.avi -o out --restart", 1, "cannot write"));
}

TEST_F(VideoOutputs, SpareAFileWithAnyEdit) {
    for (const std::string release : {"", "1.2.0"}) {
        const std::string command = "disflow video in.avi --format npy -o out" + release;
        const std::string file = "out" + release + "/000001.npy";
        ASSERT_TRUE(gives(release.empty() ? command
                                          : "cp -r '" DISFLOW_TEST_FILES
                                            "'/1.2.0/interrupted out1.2.0 && "
                                            "touch -d '1 hour ago' out1.2.0/* out1.2.0/.d*",
                          0));
        write(file, read(file).replace(1500, 4, "mine"));
        EXPECT_TRUE(gives(command + " --restart", 1, "000001.npy is in the way"));
        EXPECT_TRUE(gives(command + " --restart --format pfm", 0));
        EXPECT_FALSE(fs::exists(path("out" + release + "/000000.npy")));
        EXPECT_EQ(read(file).substr(1500, 4), "mine");
    }
}

TEST_F(VideoOutputs, RefillWhatIsGoneAndKeepTheRest) {
    ASSERT_TRUE(gives("disflow video in.avi -o out && sha256sum out/00000[01].flo >>sums", 0));
    const std::string edited = read("out/000002.flo").replace(1500, 4, "mine");
    write("out/000002.flo", edited);
    EXPECT_TRUE(gives("rm out/000000.flo && : >out/000001.flo && disflow video in.avi -o out", 0));
    EXPECT_TRUE(read("out/000002.flo") == edited);
}

TEST_F(VideoOutputs, TellInputsApartByTheirContent) {
    for (const std::string folder : {"a", "b"}) {
        fs::create_directory(path(folder));
        const int step = folder == "a" ? 2 : 5;
        cv::imwrite(path(folder + "/0.bmp"), view(0));
        cv::imwrite(path(folder + "/1.bmp"), view(step));
    }
    ASSERT_TRUE(gives("touch -d @1700000000 a/* b/* && disflow video a -o out", 0));
    EXPECT_TRUE(gives("disflow video b -o out", 1, "another input"));
    EXPECT_TRUE(gives("cp -r a copy && disflow video copy -o out", 0, "resuming"));
    EXPECT_TRUE(gives("cp -p b/1.bmp a && disflow video a -o out", 1, "another input"));
}

TEST_F(VideoOutputs, HoldNoMoreThanTheFramesAskedFor) {
    ASSERT_TRUE(gives("disflow video in.avi -o out", 0));
    EXPECT_TRUE(gives("disflow video in.avi -o out --frames 2", 1, "more than the 1 pairs"));
    EXPECT_TRUE(gives("disflow video in.avi -o out --frames 4", 0, "wrote 3 pairs"));
    writeVideo("long.avi", 150, [](int i) { return i; });
    const std::string command =
        "disflow video long.avi -o x.avi --arrows --preset paper-4 --finest-scale 0 "
        "--sor-iterations 40";
    ASSERT_TRUE(gives(command + " & for i in $(seq 3000); do test -s x.avi.partial/video.avi && "
                                "break; sleep 0.01; done; sleep 0.1; kill $!; wait $!",
                      143));
    EXPECT_TRUE(gives(command + " --restart --codec none", 1));
    EXPECT_TRUE(gives(command + " --frames 3", 0, "resuming after 2 pairs"));
    EXPECT_EQ(readVideo("x.avi").size(), 2U);
}

TEST_F(VideoOutputs, AreNotReplacedByAStump) {
    ASSERT_TRUE(gives("disflow video own -o x.avi && cp -r own bad && : >bad/000002.png", 0));
    EXPECT_TRUE(gives("disflow video bad -o x.avi", 1, "x.avi.partial/video.avi"));
    EXPECT_EQ(readVideo("x.avi").size(), 3U);
    EXPECT_EQ(readVideo("x.avi.partial/video.avi").size(), 1U);
    EXPECT_TRUE(gives("disflow video bad -o x.avi --restart", 1, "damaged"));
    EXPECT_EQ(readVideo("x.avi").size(), 1U);
}

TEST_F(VideoOutputs, OfAPipeStayUnfinishedAfterASignal) {
    if (!DISFLOW_HAS_FFMPEG) {
        SKIP_TEST("reading a pipe needs FFmpeg's libraries");
    }
    std::string frames = "YUV4MPEG2 W320 H240 F25:1 Cmono\n";
    for (int i = 0; i < 12; i++) {
        frames += "FRAME\n" + std::string(view(i).clone().ptr<char>(), size_t{320} * 240);
    }
    write("in.y4m", frames);
    for (const auto &[signal, code] : {std::pair("INT", 130), std::pair("TERM", 143)}) {
        // The pipe stays open, and silent.
        EXPECT_TRUE(gives(
            cv::format("rm -rf pipe x.avi*; mkfifo pipe; disflow video pipe -o x.avi & "
                       "exec 3>pipe; cat in.y4m >&3; for i in $(seq 3000); do test -e "
                       "x.avi.partial/video.avi && break; sleep 0.01; done; kill -%s $!; wait $!",
                       signal),
            code, "unfinished"));
        EXPECT_FALSE(fs::exists(path("x.avi")));
    }
}

TEST_F(VideoOutputs, FailWhereAWriteIsCutShort) {
    for (const std::string output :
         {"a --format jpg", "b --format picture", "c --format kitti", "d", "e.avi", "f.mp4"}) {
        EXPECT_TRUE(gives("ulimit -f 2; disflow video in.avi -o " + output, 1, "writ")) << output;
    }
    EXPECT_TRUE(
        gives("find . -name '*.jpg' -o -name '*.flo' -o -name e.avi -o -name f.mp4 | grep .", 1));
    EXPECT_TRUE(gives("disflow --version >/dev/full", 1, "standard output"));
}

TEST_F(VideoOutputs, HoldOneJobInAFolder) {
    ASSERT_TRUE(gives("disflow video in.avi -o first && cp -r first out", 0));
    EXPECT_TRUE(gives("disflow video in.avi -o out --format jpg", 1, "the 3 files"));
    EXPECT_TRUE(gives("disflow video in.avi -o out --format jpg --restart", 0));
    EXPECT_FALSE(fs::exists(path("out/000000.flo")));
    EXPECT_TRUE(gives("rm out/flow_x_00001.jpg && disflow video in.avi -o out --format jpg", 0,
                      "resuming after 1"));
    write("out/.disflow-job", "%YAML:1.0\n---\nformat_version: 99\ninput: a\n");
    EXPECT_TRUE(gives("disflow video in.avi -o out --restart", 1, "newer disflow"));
}

TEST_F(VideoOutputs, AreLockedUntilTheirRunEnds) {
    writeVideo("long.avi", 150, [](int i) { return i; });
    for (const auto &[output, sign] : {std::pair("x.mp4", "x.mp4.partial/video.mp4"),
                                       std::pair("folder", "folder/000000.flo")}) {
        const std::string command = cv::format("disflow video long.avi --scale 2 -o %s", output);
        // The first run is paused, since it could end before the second has started.
        EXPECT_TRUE(gives(cv::format("%s --preset paper-4 & for i in $(seq 3000); do test -e %s && "
                                     "break; sleep 0.01; done; kill -STOP $!; "
                                     "%s --restart; code=$?; kill -9 $!; wait; exit $code",
                                     command.c_str(), sign, command.c_str()),
                          1, "another run is writing"));
        EXPECT_TRUE(gives(command + " --restart", 0, "wrote 149 pairs"));
    }
}

} // namespace
