import io

import pandas as pd
import pytest

from slantpath.errors import InputError, LimitError
from slantpath.formats.design.layout import MAX_HELIOSTATS, read_layout
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.reading import reading

SOLARPILOT = "Template,In layout,Enabled,Loc. X,Loc. Y,Loc. Z,X focus,Aim pt. X,Aim pt. Y,\n"
NULLS = ",NULL" * 8


def read(text, **named):
    return read_layout(Upload("field.csv", text.encode()), named)


@pytest.mark.parametrize(
    ("text", "ids", "z_m"),
    [
        ("id,x,y,z\nA,30.5,40,1\nB,-60,80,2\n", "AB", [1, 2]),
        ("Y,X,Name\n40,30.5,A\n80,-60,B\n", "AB", [0, 0]),
        ("Field 3\nHeliostat ID;Pos-x [m];Pos-y [m]\nA;30,5;40\nB;-60;80\n", "AB", [0, 0]),
        ("east_km\tnorth_km\n0.0305\t0.04\n-0.06\t0.08\n", "12", [0, 0]),
        ("id,x,y\n,[cm],[m]\nA,3050,40\nB,-6000,80\n", "AB", [0, 0]),
        ("id,x,y\n,cm,m\nA,3050,40\nB,-6000,80\n", "AB", [0, 0]),
        ("Coordenada X (metros);Coordenada Y (metros)\n30,5;40\n-60;80\n", "12", [0, 0]),
        ("X (east),Y (north)\n30.5,40\n-60,80\n", "12", [0, 0]),
        (
            "吸收塔x坐标,吸收塔y坐标,定日镜x坐标,定日镜y坐标\n0,-10,30.5,30\n,,-60,70\n",
            "12",
            [0, 0],
        ),
        ("Este,Norte\n30.5,40\n-60,80\n", "12", [0, 0]),
        ("aim_x,aim_y,xh_cm,yh_cm,zh_cm\n0,0,3050,4000,100\n0,0,-6000,8000,200\n", "12", [1, 2]),
        (
            "x,y,tower x,tower y\n500030.5,4e6,5e5,3999960\n499940,4000040,5e5,3999960\n",
            "12",
            [0, 0],
        ),
        (",0,1,2\n0,30.5,40,1\n1,-60,80,2\n", "01", [1, 2]),
        ("0,1\n30.5,40\n-60,80\n", "12", [0, 0]),
        ("A,30.5,40,1\nB,-60,80,2\n", "AB", [1, 2]),
        ("id,x,y\nA,30.5,40\nid,x,y\nB,-60,80\n", "AB", [0, 0]),
        ("id,x,y,z\nTower,0,0,0\nA,30.5,40,1\nB,-60,80,2\n", "AB", [1, 2]),
        ("id,x,y\nA,500030.5,4000040\nB,499940,4000080\nTorre,5e5,4e6\n", "AB", [0, 0]),
        ("x,y,tower x,tower y\n30.5,40,5e5,4e6\n-60,80,5e5,4e6\n", "12", [0, 0]),
        ("x,y,Este,Norte\n30.5,40,5e5,4e6\n-60,80,5e5,4e6\n", "12", [0, 0]),
        ("x0,y0\n0,0\nx,y\n30.5,40\n-60,80\n", "12", [0, 0]),
        ("grid x,grid y,E,N,U\n1,1,30.5,40,1\n1,2,-60,80,2\n", "12", [1, 2]),
        ("Abscisse (m);Ordonnée (m)\n30,5;40\n-60;80\n", "12", [0, 0]),
        ("Radio,Azimut,Apunte X,Apunte Y\n50.30159,37.32554,0,1\n100,323.1301,1,0\n", "12", [0, 0]),
        ("r,theta\n50.30159,0.6514536\n100,-0.6435011\n", "12", [0, 0]),
        ("All coordinates in cm\nx,y,z\n3050,4000,100\n-6000,8000,200\n", "12", [1, 2]),
        ("x_cm_site,y_cm_site\n3050,4000\n-6000,8000\n", "12", [0, 0]),
        ("x (cm),y\n3050,4000\n-6000,8000\n", "12", [0, 0]),
        ("Row,Number,x,y,Enabled\n1,1,30.5,40,Yes\n2,1,-60,80,Yes\n3,1,9,9,No\n", "12", [0, 0]),
        ("30.5,40\n-60,80\n", "12", [0, 0]),
        ("30,5;40\n-60;80\n", "12", [0, 0]),
        ("30.5,40,1\n-60,80,2\n", "12", [1, 2]),
        ("0,30.5,40,1\n0,-60,80,2\n", "12", [1, 2]),
        ("7,30.5,40,1\n9,-60,80,2\n", "79", [1, 2]),
        (f"0,30.5,40,1{NULLS},\n0,-60,80,2{NULLS},\n", "12", [1, 2]),
        (f"0,1,1,30.5,40,1{NULLS}\n0,0,1,5,5,5{NULLS}\n0,1,1,-60,80,2{NULLS}\n", "13", [1, 2]),
        (
            SOLARPILOT + ",,,[m],[m],[m],[m],[m],[m],\n0,1,0,5,5,5,NULL,7,7\n"
            "0,1,1,30.5,40,1,NULL,7,7\n0,1,1,-60,80,2,NULL,7,7\n",
            "23",
            [1, 2],
        ),
    ],
)
def test_every_form_gives_the_same_positions(text, ids, z_m):
    layout = read(text)

    assert layout.ids == list(ids)
    assert layout.x_m == pytest.approx([30.5, -60])
    assert layout.y_m == pytest.approx([40, 80])
    assert layout.z_m.tolist() == z_m


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y\nA,1,2\nB,3,4\nA,5,6\n", "line 4: id 'A' is also on line 2"),
        ("id,x,y\nA,1,2\n,3,4\n", "line 3: id '' is empty"),
        ("x,y\n1,2\nnan,4\n", "line 3: x 'nan' is not a number"),
        ("x,y\n1,2\n3,inf\n", "line 3: y 'inf' is outside"),
        ("x,y\n556000,4105000\n", "line 2: x '556000' is outside"),
        ("nan,2\n3,4\n", "line 1: is neither a position nor a header"),
        ("#DIV/0!,2\n3,4\n", "line 1: is neither a position nor a header"),
        ("id,x,y\nA,1,2\nTotal,1,2\n", "line 3: id 'Total' is no heliostat"),
        ("lat,lon\n37.09,-2.36\n", "line 1: has longitude and latitude"),
        ("x,y\n0.1,0.4\n-0.2,0.3\n", "or kilometres"),
        ("x,y,z\n30,4,100\n-60,4,300\n", "y looks like the height"),
        ("x1,y1,x2,y2\n1,2,3,4\n", "x and y are x1 and y1 or x2 and y2"),
        ("x;y\n120;5\n1.251;7\n", "line 3: x '1.251' may have '.' for decimals or for thousands"),
        ("name,x,y\nTower,0,0\nA,30,40\nTower,900,0\n", "line 4: id 'Tower' is a second tower"),
        ("x,radius,azimuth\n1,50,90\n", "not both found"),
        ("spiegel x,spiegel y\n12,10\n12,10\n", "do not spread like a field"),
        ("grid x,grid y\n1,1\n1,2\n2,1\n", "do not spread like a field"),
        ("x,y,x tower,y tower\n9,9,1,1\n8,8,2,2\n7,7,3,3\n", "differ from row to row"),
        ("100,5\n100,185\n200,95\n200,355\n", "which columns are x, y and z"),
        ("0,500,510\n-900,0,905\n700,0,710\n0,-950,955\n", "which columns are x, y and z"),
        ("1,1,1,-500\n2,1,2,400\n", "which columns are x, y and z"),
        ("nan,2,3\n4,50,60\n", "which columns are x, y and z"),
        ("1,30.5,40\n2,-60,80\n3,5,5\n", "which columns are x, y and z"),
        ("0,30.5,40\n0,-60,80\n", "which columns are x, y and z"),
        ("30.5,40,0,115\n-60,80,0,115\n", "which columns are x, y and z"),
        ("x [deg],y [deg]\n1,2\n", "is in 'deg'"),
        ("x,east,y\n1,2,3\n", "both x and east"),
        ("x,y,enabled\n1,2,0\n", "every heliostat is switched off"),
        ("id,x,y\n", "no rows"),
        ("Dear all\n", "is not a heliostat layout"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_place(text, message):
    with pytest.raises(InputError, match=f"^field.csv.*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("x,y,East [cm],B\n0,0,3048,40\n", {"x": "east", "y": "b"}),
        ("x_m,x_ft,y\n0,100,40\n", {"x": "x_ft"}),
        ("A,B,y\n100,0,40\n", {"x": "A:ft"}),
        ("A,B\n40,100\n", {"x": "2:ft", "y": "1"}),
        ("7,7,40,30.48\n", {"x": "4", "y": "3"}),
    ],
)
def test_a_user_may_name_the_columns_and_their_units(text, named):
    layout = read(text, **named)

    assert (*layout.x_m, *layout.y_m) == pytest.approx((30.48, 40))


def test_a_tiny_or_steep_field_is_read_where_the_file_is_clear():
    assert read("x (m),y (m)\n0,5\n0.5,5\n").x_m.tolist() == [0, 0.5]
    assert read("x,y,z\n0,100,0\n10,120,30\n").z_m.tolist() == [0, 30]


def test_naming_one_axis_as_the_other_is_refused():
    with pytest.raises(InputError, match="leaves no column for x or y"):
        read("x,y\n30,40\n", x="y")


def test_one_column_shows_the_others_mark_of_thousands():
    assert read("x;y\n120;1.410\n-1.250;1.620\n").y_m.tolist() == [1410, 1620]


def test_a_power_with_gaps_is_refused_only_if_it_was_asked_for():
    text = "x,y,power\n30,40,5\n60,80,NULL\n"

    assert read(text).relative_power is None
    with pytest.raises(InputError, match="line 3: power 'NULL' is not a number"):
        read(text, power="power")


def test_too_many_heliostats_are_refused():
    with pytest.raises(LimitError, match="200,001 heliostats"):
        read("x,y\n" + "1,2\n" * (MAX_HELIOSTATS + 1))


def test_the_slant_range_runs_from_the_heliostats_own_height():
    assert read("x,y,z\n30,40,10\n").slant_range_m(130) == [130]


def test_heights_above_sea_level_are_refused():
    with pytest.raises(InputError, match="no heliostat is below the receiver"):
        read("x,y,z\n30,40,490\n").slant_range_m(130)


@pytest.mark.parametrize(
    ("header", "near", "far", "z_m"),
    [
        ("Elevation", "2", "9", [2, 9]),
        ("Cota (cm)", "200", "900", [2, 9]),
        ("Elevation", "502", "509", [0, 0]),
        ("Elevation", "2", "400", [0, 0]),
        ("Elevation", "2", "", [0, 0]),
        ("Elevation (m a.s.l.)", "2", "9", [0, 0]),
        ("Elevation (deg)", "2", "9", [0, 0]),
        ("Elevation,Azimuth", "2,90", "9,80", [0, 0]),
    ],
)
def test_an_elevation_is_z_only_if_it_can_be_above_the_towers_foot(header, near, far, z_m):
    with reading() as notes:
        assert read(f"x,y,{header}\n30,40,{near}\n300,400,{far}\n").z_m.tolist() == z_m

    assert ("is read as z" if any(z_m) else "--column 'z=elevation") in notes[0]


def test_a_sheet_of_one_row_does_not_hide_the_field():
    field = [(50, 80), (-60, 90), (120, 200), (-150, 210), (10, 300)]

    def read_with(tower):
        with pd.ExcelWriter(file := io.BytesIO()) as book:
            pd.DataFrame([tower], columns=["x", "y"]).to_excel(book, sheet_name="A", index=False)
            pd.DataFrame(field).to_excel(book, sheet_name="B", index=False, header=False)
        return read_layout(Upload("field.xlsx", file.getvalue()))

    assert read_with((0, 0)).y_m.tolist() == [80, 90, 200, 210, 300]
    with pytest.raises(InputError, match="sheet 'B' may be the field; choose one with --sheet"):
        read_with((0, -40))
