#include "programs.hpp"

using namespace std::string_literals;

namespace {

class Command : public Programs {};

TEST_F(Command, ExplainsItselfAndItsErrors) {
    writePair({1, 0});
    write("cut.png", read("a.png").substr(0, 999));
    cv::imwrite(path("c.jpg"), view(0).rowRange(0, 100));
    write("cut.jpg", read("c.jpg").substr(0, 3000));
    EXPECT_TRUE(gives("disflow --help", 0, "stereo LEFT RIGHT"));
    EXPECT_TRUE(gives("disflow --version", 0, "disflow 1."));
    EXPECT_TRUE(gives("disflow video --help", 0, "--patch-size"));
    EXPECT_EQ(read("log").find("--sor-omega"), std::string::npos);
    EXPECT_TRUE(gives("disflow video --help-all", 0, "--sor-omega"));
    EXPECT_TRUE(gives("disflow", 2, "Usage"));
    EXPECT_TRUE(gives("disflow flwo", 2, "unknown command"));
    EXPECT_TRUE(gives("disflow flow a.png -o x.flo", 2, "expected A B"));
    EXPECT_TRUE(gives("disflow flow a.png b.png", 2, "-o is missing"));
    EXPECT_TRUE(gives("disflow flow a.png b.png -o x.flo --preset best", 2, "unknown preset"));
    EXPECT_TRUE(gives("disflow flow a.png b.png -o x.flo --patch-size 2", 2, "from 4 to 128"));
    EXPECT_TRUE(gives("disflow flow a.png b.png -o x.flo --sor-omega 1,5", 2, "needs a number"));
    EXPECT_TRUE(gives("disflow flow a.png b.png -o x.doc", 2, "extension"));
    EXPECT_TRUE(gives("disflow flow a.png b.png -o ./b.png", 2, "overwrite"));
    EXPECT_TRUE(gives("ln a.png link.png && disflow flow a.png b.png -o link.png", 2, "overwrite"));
    EXPECT_TRUE(gives("disflow flow a.png none.png -o x.flo", 1, "none.png: No such file"));
    EXPECT_TRUE(gives("disflow flow a.png cut.png -o x.flo", 1, "damaged"));
    EXPECT_TRUE(gives("disflow flow c.jpg cut.jpg -o x.flo", 1, "truncated"));
    EXPECT_TRUE(gives("disflow flow a.png c.jpg -o x.flo", 1, "size mismatch"));
    EXPECT_TRUE(gives("DISFLOW_CPU=sse disflow flow a.png b.png -o x.flo", 2, "DISFLOW_CPU"));
    EXPECT_FALSE(fs::exists(path("x.flo")));
}

TEST_F(Command, FlowIsTheLibrarys) {
    const Scene scene = writePair({4, -2});
    ASSERT_TRUE(
        gives("disflow flow a.png b.png -o x.flo --preset paper-2 --patch-size=10 "
              "--use-spatial-propagation --threads 1",
              0));
    const auto method = dis::createDISOpticalFlow(dis::PRESET_PAPER_2);
    method->setPatchSize(10);
    method->setUseSpatialPropagation(true);
    EXPECT_TRUE(sameBits(dis::readField(path("x.flo")), flowOf(method, scene.first, scene.second)));
    ASSERT_TRUE(
        gives("disflow flow a.png b.png -o k.png --kitti --backward y.pfm --occlusion o.png "
              "--confidence c.png",
              0));
    EXPECT_NEAR(meanMotion("k.png"), 4, 0.1);
    EXPECT_NEAR(meanMotion("y.pfm"), -4, 0.1);
    EXPECT_LT(cv::mean(cv::imread(path("o.png")))[0], 20);
    EXPECT_GT(cv::mean(cv::imread(path("c.png")))[0], 200);
}

TEST_F(Command, WritesTheExpectedError) {
    writePair({4, 0});
    ASSERT_TRUE(gives("disflow flow a.png b.png -o x.flo --expected-error e.npy", 0));
    cv::Mat flow, bounds;
    dis::createDISOpticalFlow()->calcWithError(cv::imread(path("a.png"), cv::IMREAD_GRAYSCALE),
                                               cv::imread(path("b.png"), cv::IMREAD_GRAYSCALE),
                                               flow, bounds);
    EXPECT_TRUE(sameBits(dis::readField(path("x.flo")), flow));
    EXPECT_TRUE(sameBits(dis::readField(path("e.npy")), bounds));
    EXPECT_TRUE(gives("disflow flow a.png b.png -o y.flo --expected-error e.png", 2));
}

TEST_F(Command, PaintsFlowWithALegend) {
    writePair({4, 0});
    ASSERT_TRUE(
        gives("disflow flow a.png b.png -o x.flo && disflow flow a.png b.png -o x.png && disflow "
              "show x.flo && disflow show x.flo -o plain.png --no-legend --scale 8",
              0));
    EXPECT_EQ(read("x.png"), read("x.flo.png"));
    cv::Mat expected;
    dis::colorizeFlow(dis::readField(path("x.flo")), expected, 8);
    EXPECT_TRUE(sameBits(cv::imread(path("plain.png")), expected));
    EXPECT_EQ(cv::imread(path("x.png")).at<cv::Vec3b>(239, 319),
              cv::Vec3b()); // the legend's ground
}

TEST_F(Command, ReadsWhatUsersHave) {
    const Scene scene = writePair({4, 0});
    for (const auto &[name, frame] :
         {std::pair("é 1", scene.first), std::pair("é 2", scene.second)}) {
        cv::Mat deep, alpha, turned;
        frame.convertTo(deep, CV_16U, 1, 2000);
        cv::cvtColor(deep, alpha, cv::COLOR_GRAY2BGRA);
        cv::imwrite(path(name + ".TIF"s), deep);
        cv::imwrite(path(name + ".PNG"s), alpha);
        cv::rotate(frame, turned, cv::ROTATE_90_COUNTERCLOCKWISE);
        cv::imwrite(path("t.jpg"), turned);
        const auto exif =
            "\xff\xe1\0\x22"s + "Exif\0\0MM\0\x2a\0\0\0\x08\0\1\1\x12\0\3\0\0\0\1\0\6\0\0\0\0\0\0"s;
        write(name + ".JPG"s, read("t.jpg").insert(2, exif));
    }
    for (const char *inputs :
         {"'é 1.TIF' 'é 2.TIF'", "'é 1.PNG' 'é 2.TIF'", "'é 1.JPG' 'é 2.JPG'", "a.png 'é 2.JPG'"}) {
        ASSERT_TRUE(gives("disflow flow -o 'ü t.FLO' "s + inputs, 0));
        EXPECT_LT(errorOf(dis::readField(path("ü t.FLO")), scene.truth), 0.2) << inputs;
    }
}

TEST_F(Command, ReadsImagesWhereCopiesOfADescriptorShareTheirOffset) {
#ifdef DISFLOW_SHARED_OFFSETS
    const std::string preload = "export LD_PRELOAD='" DISFLOW_SHARED_OFFSETS "'; ";
    ASSERT_TRUE(
        gives(preload + "echo one two >t; exec 3<t; head -c 4 <&3 >u; head /dev/fd/3 >u", 0));
    ASSERT_EQ(read("u"), "two\n");
#else
    const std::string preload;
#endif
    const Scene scene = writePair({3, 0});
    for (const std::string name : {"c.png", "c.jpg", "c.tif"}) {
        cv::imwrite(path(name), scene.first);
        for (const std::string &line :
             {"disflow flow " + name + " b.png -o f.flo",
              "disflow flow /dev/fd/3 b.png -o f.flo 3<" + name,
              "cat " + name + " | disflow flow /dev/stdin b.png -o f.flo"}) {
            ASSERT_TRUE(gives(preload + line, 0)) << line;
            EXPECT_NEAR(meanMotion("f.flo"), 3, 0.2) << line;
        }
    }
}

TEST_F(Command, StereoAndEval) {
    writePair({-7, 0});
    dis::writeField(path("truth.png"), cv::Mat1f(240, 320, 12));
    ASSERT_TRUE(gives("disflow stereo a.png b.png -o d.pfm && disflow show d.pfm", 0));
    EXPECT_NEAR(meanMotion("d.pfm"), 7, 0.05);
    EXPECT_TRUE(gives("disflow eval d.pfm truth.png | grep 'Out >3px *100.0'", 0));
    dis::writeField(path("x.flo"), cv::Mat2f({1, 2}, {{3, 4}, {0, 0}}));
    dis::writeField(path("y.flo"), cv::Mat2f({1, 2}, {{0, 0}, {0, 0}}));
    cv::imwrite(path("m.png"), cv::Mat1b({1, 2}, {255, 128}));
    EXPECT_TRUE(gives("disflow eval x.flo y.flo | grep 'EPE all *2.5000'", 0));
    EXPECT_TRUE(gives("disflow eval x.flo y.flo --mask m.png | grep 'EPE all *5.0000'", 0));
    EXPECT_TRUE(gives("disflow eval x.flo y.flo --exclude m.png | grep 'EPE all *0.0000'", 0));
    dis::writeField(path("gaps.flo"), cv::Mat2f({1, 2}, {{3, 4}, {NAN, NAN}}));
    EXPECT_TRUE(gives("disflow eval gaps.flo y.flo", 0, "Left out: 1 pixels (50.00%)"));
    EXPECT_TRUE(gives("disflow eval gaps.flo y.flo --json", 0, R"("note": "Left out)"));
    EXPECT_TRUE(gives("disflow eval x.flo d.pfm", 1, "disparity"));
}

TEST_F(Command, VideoTakesAFolderInNaturalOrderAndResumes) {
    fs::create_directory(path("in"));
    for (int i = 1; i <= 11; i++) {
        cv::imwrite(path(cv::format("in/f %d.PNG", i)), view(3 * i));
    }
    write("in/notes.txt", "not a frame");
    ASSERT_TRUE(gives("disflow video in -o out --frames 5", 0, "4/4 pairs"));
    const auto written = fs::last_write_time(path("out/000003.flo"));
    ASSERT_TRUE(gives("disflow video in -o out", 0, "resuming after 4 pairs"));
    EXPECT_EQ(fs::last_write_time(path("out/000003.flo")), written);
    for (int i = 0; i < 10; i++) {
        EXPECT_TRUE(
            sameBits(dis::readField(path(cv::format("out/%06d.flo", i))),
                     flowOf(dis::createDISOpticalFlow(), view(3 * i + 3), view(3 * i + 6))));
    }
    EXPECT_TRUE(gives("disflow video in -o out --preset medium", 1, "--restart"));
    EXPECT_TRUE(gives(
        "disflow video in -o out --preset medium --restart --frames 3 && test ! -e out/000002.flo",
        0));
    EXPECT_TRUE(gives("disflow video in -o in/ --format kitti", 2, "overwrite"));
    EXPECT_TRUE(
        gives("mkdir own && cp in/'f 1.PNG' own/000000.png && disflow video in -o own --format "
              "kitti --restart",
              1, "another folder"));
    write("in/f 7.PNG", "damaged");
    EXPECT_TRUE(gives("disflow video in -o cut", 1, "f 7.PNG"));
    EXPECT_NEAR(meanMotion("cut/000004.flo"), -3, 0.25);
}

TEST_F(Command, VideoResumesTheFoldersOfEarlierReleases) {
    for (const auto &[release, format, extension] :
         {std::tuple("1.0.0", "", ".flo"), std::tuple("1.1.0", " --format kitti", ".png"),
          std::tuple("1.2.0", " --format npy", ".npy")}) {
        const std::string video = "disflow video clip.avi -o interrupted"s + format;
        const std::string command = video + " --preset medium --patch-size 6";
        const std::string copy =
            "rm -rf interrupted && cp -r '" DISFLOW_TEST_FILES "'/"s + release + "/interrupted .";
        ASSERT_TRUE(gives(copy + " && cp '" DISFLOW_TEST_FILES
                                 "'/1.0.0/videos/clip.avi . && touch -d @1700000000 clip.avi",
                          0));
        const std::string kept = read("interrupted/000001"s + extension);
        EXPECT_TRUE(gives(video + " --preset medium", 1, "other settings"));
        EXPECT_TRUE(gives(video + " --patch-size 6", 1, "other settings"));
        EXPECT_TRUE(gives(command + " --finest-scale 0", 1, "other settings"));
        ASSERT_TRUE(gives(command, 0, "resuming after 2 pairs"));
        EXPECT_EQ(read("interrupted/000001"s + extension), kept);
        EXPECT_NEAR(meanMotion("interrupted/000003"s + extension), -1, 0.1);
        EXPECT_TRUE(gives(command, 0, "resuming after 4 pairs"));

        ASSERT_TRUE(gives(copy, 0));
        write("interrupted/000002"s + extension, "the user's");
        EXPECT_TRUE(gives("disflow video clip.avi -o interrupted --format pfm --restart", 0));
        EXPECT_FALSE(fs::exists(path("interrupted/000001"s + extension)));
        EXPECT_EQ(read("interrupted/000002"s + extension), "the user's");
    }
}

TEST_F(Command, VideoPaintsWithOneScale) {
    writeVideo("in.avi", 13, [](int i) { return i < 6 ? 2 * i : 8 * i - 36; });
    ASSERT_TRUE(
        gives("disflow video in.avi -o out.mp4 && disflow video in.avi -o arrows.avi --arrows", 0));
    const auto frames = readVideo("out.mp4");
    ASSERT_EQ(frames.size(), 12U);
    EXPECT_GT(frames[1].at<cv::Vec3b>(100, 100)[2], 160); // slow is pale, fast is strong
    EXPECT_LT(frames[10].at<cv::Vec3b>(100, 100)[2], 60);
    const cv::Scalar arrows = cv::mean(readVideo("arrows.avi").at(10));
    EXPECT_GT(arrows[1], arrows[0] + 5);
    EXPECT_FALSE(fs::exists(path("out.mp4.partial")));
    EXPECT_TRUE(gives("disflow video in.avi -o in.avi", 2, "overwrite"));
    EXPECT_TRUE(gives("disflow video log -o x.avi", 1, "not a video"));
    EXPECT_TRUE(gives("disflow video 99 -o x.avi", 1, "cannot open camera"));
}

TEST_F(Command, VideoResumesAnInterruptedPicture) {
    writeVideo("in.avi", 150, [](int i) { return i; });
    const std::string command =
        "disflow video in.avi -o out.avi --scale 2 --preset accurate --sor-iterations 30";
    ASSERT_TRUE(gives(command + " & for i in $(seq 3000); do test -s out.avi.partial/video.avi && "
                                "break; sleep 0.01; done; sleep 0.2; kill $!; wait $!",
                      143, "interrupted"));
    EXPECT_FALSE(fs::exists(path("out.avi")));
    ASSERT_TRUE(gives(command, 0, "resuming"));
    EXPECT_EQ(readVideo("out.avi").size(), 149U);
}

} // namespace
