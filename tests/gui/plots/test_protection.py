import polars as pl

from analyzer import Settings
from analyzer.cli.main import main
from analyzer.gui.plots.parts.saving import picture_of
from analyzer.writers.reports.charts import protection_levels

LOSSY = "vectors/protection/inputs/msas_137_l1_20250215_17h_lossy.ems.gz"


def test_the_work_waits_until_the_plot_is_seen(user):
    plot = user.window.views.protection
    assert plot.content is None

    user.run("Protection Level")
    assert "no level. " in user.hover(plot, 1.5, plot.frame.top - 0.5)
    assert "no certified receiver" in plot.remark.text()
    assert b"aviation" in picture_of(plot, "Protection Level", ".svg")


def test_the_read_out_is_that_of_glab_and_a_comparison_adds_the_broadcast(empty, reference):
    wanted = pl.read_csv(reference / "vectors/protection/msas-l1-pa-lossy.csv").drop_nulls("hpl").row(300, named=True)
    empty.window.settings = Settings(
        position=f"{wanted['latitude']},{wanted['longitude']}",
        nav=reference / "vectors/protection/inputs/20250215_17h.rnx.gz",
        operation="pa",
        alert_limit=1,
    )
    empty.open(reference / LOSSY)
    empty.run("Protection Level")
    plot = empty.window.views.protection
    arrival = plot.content.seconds.filter(tow=wanted["tow"])["arrival"][0]
    plot.timeline.show(arrival - 5, arrival + 5)
    said = " ".join(empty.hover(plot, arrival + 0.5, plot.frame.top - 0.5).split())
    assert abs(float(said.split("HPL ")[1].split()[0]) - wanted["hpl"]) <= 0.01 + wanted["hpl"] / 1000
    assert "Over the alert limit" in said
    assert "as broadcast" not in plot.legend.entries

    empty.run("Compare with Recordings")
    empty.answer_file_dialog(reference / "data/sbas/msas_137_l1_20250215_17h.ems")
    assert {"as broadcast", "limit 1 m", "no level"} <= set(plot.legend.entries)
    empty.run("Reload")
    assert "as broadcast" not in plot.legend.entries


def test_the_plot_follows_the_train_and_the_report_has_three(empty, reference, tmp_path):
    log = tmp_path / "short.ems"
    log.write_text("".join((reference / "data/sbas/msas_137_l1_20250215_17h.ems").read_text().splitlines(True)[:30]))
    assert main(["build", "--sbas", str(log), "--trains", "4", "-o", str(tmp_path / "trains.pcap")]) == 0
    empty.open(tmp_path / "trains.pcap")
    empty.run("Protection Level")
    for train in empty.capture.table("streams")["train"][:2]:
        empty.window.document.select(empty.first(train=train))
        empty.settle()
        assert set(empty.window.views.protection.content.seconds["train"]) == {train}

    charts = protection_levels(empty.capture.dissection)
    assert "3 of 4 trains" in charts
    assert charts.count("no certified receiver") == 3
    assert "<figure" not in charts  # these short streams never get a level
