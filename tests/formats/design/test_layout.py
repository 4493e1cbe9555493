import pytest

from slantpath.errors import InputError, LimitError
from slantpath.formats.design.layout import MAX_HELIOSTATS, read_layout
from slantpath.formats.tables.intake import Upload

SOLARPILOT = "Template,In layout,Enabled,Loc. X,Loc. Y,Loc. Z,X focus,Aim pt. X,Aim pt. Y,\n"
NULLS = ",NULL" * 8


def read(text):
    return read_layout(Upload("field.csv", text.encode()))


@pytest.mark.parametrize(
    ("text", "ids", "z_m"),
    [
        ("id,x,y,z\nA,30.5,40,1\nB,-60,80,2\n", "AB", [1, 2]),
        ("Y,X,Name\n40,30.5,A\n80,-60,B\n", "AB", [0, 0]),
        ("Field 3\nHeliostat ID;Pos-x [m];Pos-y [m]\nA;30,5;40\nB;-60;80\n", "AB", [0, 0]),
        ("east_km\tnorth_km\n0.0305\t0.04\n-0.06\t0.08\n", "12", [0, 0]),
        ("id,x,y\n,[cm],[m]\nA,3050,40\nB,-6000,80\n", "AB", [0, 0]),
        ("id,x,y\n,cm,m\nA,3050,40\nB,-6000,80\n", "AB", [0, 0]),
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
        ("lat,lon\n37.09,-2.36\n", "line 1: is neither a position nor a header"),
        ("1,30.5,40\n2,-60,80\n3,5,5\n", "first column may or may not be x"),
        ("0,30.5,40\n0,-60,80\n", "first column may or may not be x"),
        ("30.5,40,0,115\n-60,80,0,115\n", "first column may or may not be x"),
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


def test_too_many_heliostats_are_refused():
    with pytest.raises(LimitError, match="200,001 heliostats"):
        read("x,y\n" + "1,2\n" * (MAX_HELIOSTATS + 1))


def test_the_slant_range_runs_from_the_heliostats_own_height():
    assert read("x,y,z\n30,40,10\n").slant_range_m(130) == [130]


def test_heights_above_sea_level_are_refused():
    with pytest.raises(InputError, match="no heliostat is below the receiver"):
        read("x,y,z\n30,40,490\n").slant_range_m(130)
