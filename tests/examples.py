#!/usr/bin/env python3
"""Runs the worked examples in prm/, and holds each to an estimate that is made without zzheat."""
import bisect
import csv
import math
import unittest

from running import ROOT, has_gmsh, solve, zzheat

needs_gmsh = unittest.skipUnless(has_gmsh(), "built without Gmsh")
needs_embree = unittest.skipIf("Embree" in zzheat("--validate", ROOT / "prm" / "furnace.prm").stderr, "built without Embree")


def table(name):
    with open(ROOT / "prm" / name, newline="") as file:
        x, y = zip(*(map(float, row) for row in list(csv.reader(file))[1:]))

    def value(at):
        i = min(max(bisect.bisect(x, at), 1), len(x) - 1)
        return y[i - 1] + (y[i] - y[i - 1]) * (at - x[i - 1]) / (x[i] - x[i - 1])
    return value


def integral(function, start, end, parts=2000):
    width = (end - start) / parts
    return width * sum(function(start + (i + 0.5) * width) for i in range(parts))


class Examples(unittest.TestCase):
    def solved(self, name, settings=None, ranks=1):
        run = solve(ROOT / "prm" / f"{name}.prm", {"Output/Fields": "false", **(settings or {})}, ranks)
        self.assertEqual(run["status"], "finished")
        balance = run["heat_balance"]
        scale = max(abs(balance["stored"]), *map(abs, run["heat_flow"].values()), 0)
        self.assertLess(abs(balance["defect"]), 1e-7 * scale)
        return run

    def assert_close(self, value, expected, part):
        self.assertAlmostEqual(value, expected, delta=part * abs(expected))

    @needs_gmsh
    def test_the_heat_sink_follows_fin_theory(self):
        run = self.solved("heat-sink", ranks=3)
        self.assert_close(run["heat_flow"]["air"], -10, 1e-7)
        h, k, height = 40, 200, 0.03
        section, rim = 0.002 * 0.025, 2 * 0.025 + 0.002
        m = math.sqrt(h * rim / (k * section))
        fin = k * section * m * math.tanh(m * (height + section / rim))
        bare_base = 0.03 * 0.025 - 4 * section + 0.005 * (0.03 + 0.025)
        rise = 10 / (4 * fin + h * bare_base)  # of a base that has one temperature
        chip, tip = (u - 25 for u in run["probes"])
        self.assert_close(tip, rise / math.cosh(m * height), 0.06)
        self.assertTrue(rise < chip < 1.25 * rise)

    @needs_gmsh
    def test_a_year_of_the_wall_corner_has_its_reference_within_its_bars(self):
        run = solve(ROOT / "prm" / "wall-corner.prm", {})
        self.assertEqual(run["status"], "finished")
        loss, coldest = run["quantities"]["loss"], run["quantities"]["coldest"]
        self.assertAlmostEqual(loss["value"], 2.5308e8, delta=loss["error"])
        self.assertAlmostEqual(coldest["value"], 18.344, delta=coldest["error"])
        self.assertAlmostEqual(coldest["lowest"], 17.847, delta=coldest["lowest_error"])
        self.assertLess(run["steps"], 2 * 8759)

    def test_the_laser_melts_the_sheet_and_its_heat_is_stored(self):
        run = self.solved("laser-melting")
        self.assertGreater(run["temperature"]["max"], 1730)
        # Half of the beam falls on the model. The faces lose less than if all of a strip of 1 mm
        # were at the highest temperature, and the rest at 1000 K.
        absorbed, hottest = 0.4 * 320 / 2, run["temperature"]["highest_ever"]
        loss = lambda u: 2 * (10 * (u - 293) + 0.4 * 5.67e-8 * u**4)
        most_lost = 0.011 * 0.001 * loss(hottest) + 0.016 * 0.004 * loss(1000)
        self.assertTrue(absorbed - most_lost < run["heat_balance"]["stored"] * 0.5e-3 < absorbed)

    def test_the_laser_on_constant_properties_follows_greens_function(self):
        c, k, radius = 5e6, 25, 0.6e-3
        run = self.solved("laser-melting", {"Material/Capacity": c, "Material/Conductivity": k,
                                            "Material/Latent heat": 0,
                                            "Material/Source": "0.4*beam/thickness"})
        for found, y in zip(run["probes"], (0, 0.002)):
            def warming(t, y=y):
                spread = radius**2 + 4 * k / c * (1 - t)
                images = sum(math.exp(-((0.005 - 0.01 * t)**2 + (y - 0.008 * n)**2) / spread)
                             for n in (-1, 0, 1))
                return 0.4 * 320 / (0.5e-3 * c * math.pi * spread) * images
            self.assert_close(found - 293, integral(warming, 0, 1), 0.005)

    @needs_gmsh
    def test_the_quench_gives_up_the_enthalpy_of_its_table(self):
        run = self.solved("quench")
        heat, mass = table("quench-specific-heat.csv"), 7850 * run["volume"]
        self.assert_close(run["volume"], math.pi * (0.025**2 * 0.025 + 0.012**2 * 0.045), 1e-9)
        self.assert_close(run["heat_balance"]["stored"],
                          mass * integral(heat, 850, run["temperature"]["mean"]), 1e-3)
        # By now the collar cools slowly, as a cylinder does: its core is q R / (2 k) above its surface,
        # or less because its faces cool too.
        core, surface, _ = run["probes"]
        drop = (table("quench-oil.csv")(surface) * (surface - 60) * 0.025
                / (2 * table("quench-conductivity.csv")(surface)))
        self.assertTrue(0.7 * drop < core - surface < 1.1 * drop)

    @needs_gmsh
    def test_a_quenched_perfect_conductor_cools_as_one_lump(self):
        run = self.solved("quench", {"Material steel/Conductivity": 1e6, "Time/End": 40,
                                     "Accuracy/Relative tolerance": 1e-3})
        heat, boiling = table("quench-specific-heat.csv"), table("quench-oil.csv")
        area = math.pi * (2 * 0.025 * 0.025 + 2 * 0.012 * 0.045 + 0.025**2)
        seconds = integral(lambda u: 7850 * run["volume"] * heat(u) / (area * boiling(u) * (u - 60)),
                           run["temperature"]["mean"], 850)
        self.assert_close(seconds, 40, 0.005)

    @needs_gmsh
    def test_the_thermal_bridge_lies_between_its_bounds(self):
        run = self.solved("thermal-bridge", ranks=3)
        wall = 1 / (0.13 + 0.2 / 0.8 + 0.14 / 0.035 + 0.04)
        self.assertAlmostEqual(run["probes"][1], 20 - 30 * wall * 0.13, delta=0.02)

        def fin(h):  # the conductance of 1 m of slab; slicing it would only lower that
            h = 1 / (1 / h + 0.1 / 2.3)
            m = math.sqrt(2 * h / (2.3 * 0.2))
            return 2.3 * 0.2 * m * math.tanh(m)
        # Insulating cuts between slab and wall lower the flow; isothermal planes raise it.
        apart = 2.8 * wall + 1 / (1 / fin(1 / 0.13) + 0.34 / (2.3 * 0.2) + 1 / fin(25))
        shorted = 1 / (0.13 / 4.8 + 0.2 / (0.8 * 2.8 + 0.46) + 0.14 / (0.035 * 2.8 + 0.46) + 0.04 / 5)
        self.assertTrue(apart < run["heat_flow"]["inside"] / 30 < shorted)

    def test_the_battery_follows_finite_volumes_along_its_radius(self):
        run = self.solved("battery")
        n, step, inner, outer = 200, 0.5, 0.0015, 0.0105
        h = (outer - inner) / n
        edges = [inner] + [inner + (i + 0.5) * h for i in range(n)] + [outer]
        volumes = [(b * b - a * a) / 2 for a, b in zip(edges, edges[1:])]
        links = [0] + [0.9 * r / h for r in edges[1:-1]] + [200 * outer]
        source, rise = 3 / (math.pi * (outer**2 - inner**2) * 0.07), [0.0] * (n + 1)
        for _ in range(round(1200 / step)):  # the midpoint rule, by the Thomas algorithm
            factors, middle = [0.0], [0.0]
            for i, volume in enumerate(volumes):
                mass = 2 * 2.6e6 * volume / step
                pivot = mass + links[i] * (1 - factors[-1]) + links[i + 1]
                middle.append((mass * rise[i] + source * volume + links[i] * middle[-1]) / pivot)
                factors.append(links[i + 1] / pivot)
            for i in range(n, 0, -1):
                middle[i] += factors[i] * middle[i + 1]
            rise = [2 * new - old for new, old in zip(middle[1:], rise)]
        for value, bar, expected in zip(run["probes"], run["probe_errors"], (rise[0], rise[-1]), strict=True):
            self.assertAlmostEqual(value, 25 + expected, delta=bar)

    @needs_gmsh
    def test_the_module_stores_its_pulses_and_peaks_as_with_a_meshed_layer_of_grease(self):
        run = self.solved("module")
        self.assert_close(run["heat"]["junction"], 50 * 1, 1e-9)
        peak = run["probe_details"][0]
        self.assertAlmostEqual(peak["highest"], 75.1, delta=0.5)
        self.assertAlmostEqual(peak["highest_time"], 1.95, places=5)

    @needs_gmsh
    def test_the_cold_plate_follows_leveque(self):
        self.assert_close(self.solved("cold-plate", ranks=3)["heat_flow"]["(advection)"], -15, 0.01)
        run = self.solved("cold-plate", {"Material aluminium/Conductivity": 1e6})
        # The mean Nusselt number of an isothermal tube near its entry, with its first correction.
        nusselt = 1.615 * (0.1 * 0.004 * 4.18e6 / 0.6 * 0.004 / 0.08)**(1 / 3) - 0.2
        stream = 4.18e6 * 0.1 * math.pi * 0.002**2 / 2
        wall = 15 / (stream * -math.expm1(-nusselt * 0.6 * math.pi * 0.08 / 2 / stream))
        self.assert_close(run["quantities"]["chip"]["value"] - 20, wall, 0.04)

    @needs_gmsh
    @needs_embree
    def test_the_furnace_passes_on_all_that_its_roof_gets(self):
        run = self.solved("furnace", ranks=3)
        self.assert_close(sum(run["heat"][name] for name in ("roof", "walls", "billets")), 60e3 * 3600, 1e-9)
        self.assertTrue(run["probes"][0] < run["probes"][1] < run["probes"][2])

    @needs_gmsh
    @needs_embree
    def test_a_grey_lump_in_a_black_furnace_warms_as_its_closed_form_says(self):
        black = {f"Boundary {name}/Emissivity": 1 for name in ("roof", "walls")}
        run = self.solved("furnace", {**black, "Boundary roof/Power": 0, "Boundary billets/Emissivity": "if(x < 0, 0.8, 0)", "Time/End": 900,
                                      "Initial temperature": "if(is_billet, 20, 1100)", "Material lining/Capacity": 1e12,
                                      "Material lining/Conductivity": 1e6, "Material steel/Conductivity": 1e6})
        # The square billet is white, and gives the round one back a little of its own cold.
        wall, parts = 1373.15, [(u + 273.15) / 1373.15 for u in (20, run["probes"][0])]
        first, last = (math.atanh(part) + math.atan(part) for part in parts)
        seconds = 5e6 * 0.1 / 2 / (0.8 * 5.670374e-8 * wall**3) * (last - first) / 2
        self.assertTrue(0.93 * 900 < seconds < 900)

    def test_the_heated_bed_trips_as_a_lump_would(self):
        self.assertGreater(len(self.solved("heated-bed")["switches"]["relay"]["trips"]), 6)
        trips = self.solved("heated-bed", {"Material/Conductivity": 1e7}, ranks=3)["switches"]["relay"]["trips"]
        conductance = 15 * 0.11 * (0.11 + 2 * 0.003)
        lag, limit = 2.4e6 * 0.11**2 * 0.003 / conductance, 50 / conductance
        self.assert_close(trips[0], lag * math.log(limit / (limit - 41)), 0.003)
        self.assert_close(trips[2] - trips[0], lag * math.log(41 / 39 * (limit - 39) / (limit - 41)), 0.003)


if __name__ == "__main__":
    unittest.main()
