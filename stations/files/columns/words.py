"""The headers that say what a place is called and where it is, in any kind of list.

Each table gives a field's headers, with spaces between them. A field's own name counts too.
"""

USUAL = {
    "name": "名稱 站名 臺名",
    "county": "city 縣市 縣市別 縣市名稱",
    "town": "township district 鄉鎮市區 鄉鎮 鄉鎮市 鄉鎮區 行政區 區別",
    "address": "地址 住址 設置地址 設置地點",
    "lat": "latitude y twd97y tm2y wgs84y northing 緯度 北緯 wgs84緯度 縱坐標 y坐標 坐標y "
    "twd97y坐標",
    "lon": "longitude lng long x twd97x tm2x wgs84x easting 經度 東經 wgs84經度 橫坐標 x坐標 坐標x "
    "twd97x坐標",
    "point": "坐標 經緯度",
}

# Other offices' words. Such a column gives way to an earlier one, or to one with a usual header.
ALSO = {
    "name": "單位名稱 站臺名稱 臺站名稱 站點名稱 處所 處所名稱 地點名稱 sitename",
    "county": "直轄市縣市 縣別 countyname",
    "town": "縣市及鄉鎮市區 縣市鄉鎮 縣市鄉鎮市區 鄉鎮別 鄉鎮名稱 鄉鎮市區別 鄉鎮市區名稱 townname",
    "address": "地點 詳細地址 addr",
    "point": "latitudeandlongitude longitudeandlatitude",
}

# These count only where no other column has the field.
LAST_RESORT = {
    "name": "建築物名稱 建物名稱 場所 場所名稱 設施名稱 據點名稱 placename buildingname "
    "facilityname",
    "address": "建築物地址 建物地址 場所地址 處所地址 門牌 門牌地址 完整地址 fulladdress",
}

VILLAGE = "villname villagename 村里 村里名 村里名稱 村里別 里別 里名 村別"

PREFIXES = "中文|所在|設置|裝設"  # 所在縣市 means what 縣市 means


def joined(*tables: dict[str, str]) -> dict[str, str]:
    """One table with the headers of them all."""
    fields = dict.fromkeys(field for table in tables for field in table)
    return {field: " ".join(t[field] for t in tables if field in t) for field in fields}
