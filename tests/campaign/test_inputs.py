from analyzer.campaign.inputs import files_of


def test_folders_and_patterns_give_each_file_once(lab):
    (lab / ".hidden").write_text("")
    (lab / "odd [1].pcap").write_text("")
    given = [lab / "day 1" / "run 2.pcap", lab / "**" / "run 0.*", lab / "odd [1].pcap", lab, lab / "absent*"]

    assert [str(path.relative_to(lab).as_posix()) for path in files_of(given)] == [
        *("day 1/run 2.pcap", "day 0/run 0.pcap", "day 1/run 0.pcap", "odd [1].pcap"),
        *("day 0/run 1.pcap", "day 0/run 2.pcap", "day 1/run 1.pcap", "absent*"),
    ]
