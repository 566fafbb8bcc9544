"""The six tsunami warning zones and their townships.

The list is the Central Weather Administration's, from its tsunami bulletin, with one entry
corrected against the coastline: 竹南鎮 in place of inland 卓蘭鎮.
"""

from stations.base.language import Labelled, gettext_noop


class Zone(Labelled):
    NORTH = "north", gettext_noop("North zone")
    NORTHEAST = "northeast", gettext_noop("Northeast zone")
    EAST = "east", gettext_noop("East zone")
    SOUTHEAST = "southeast", gettext_noop("Southeast zone")
    SOUTHWEST = "southwest", gettext_noop("Southwest zone")
    STRAIT = "strait", gettext_noop("Strait zone")


CHINESE_NAMES = dict(zip(Zone, ("北部", "東北", "東部", "東南", "西南", "海峽"), strict=True))

TOWNS = {
    Zone.NORTH: {
        "基隆市": "中正區 仁愛區 中山區 安樂區",
        "新北市": "淡水區 瑞芳區 林口區 三芝區 石門區 八里區 貢寮區 金山區 萬里區",
    },
    Zone.NORTHEAST: {
        "宜蘭縣": "蘇澳鎮 頭城鎮 壯圍鄉 五結鄉",
    },
    Zone.EAST: {
        "宜蘭縣": "南澳鄉",
        "臺東縣": "長濱鄉",
        "花蓮縣": "花蓮市 新城鄉 吉安鄉 壽豐鄉 豐濱鄉 秀林鄉",
    },
    Zone.SOUTHEAST: {
        "屏東縣": "滿州鄉 牡丹鄉",
        "臺東縣": "臺東市 成功鎮 卑南鄉 東河鄉 太麻里鄉 大武鄉 綠島鄉 達仁鄉 蘭嶼鄉",
    },
    Zone.SOUTHWEST: {
        "屏東縣": "東港鎮 恆春鎮 枋寮鄉 新園鄉 林邊鄉 佳冬鄉 琉球鄉 車城鄉 枋山鄉",
        "高雄市": "鹽埕區 鼓山區 左營區 楠梓區 前鎮區 旗津區 "
        "小港區 林園區 茄萣區 永安區 彌陀區 梓官區",
        "臺南市": "七股區 將軍區 北門區 南區 安南區 安平區 中西區",
    },
    Zone.STRAIT: {
        "連江縣": "南竿鄉 北竿鄉 莒光鄉 東引鄉",
        "金門縣": "金城鎮 金沙鎮 金湖鎮 金寧鄉 烈嶼鄉 烏坵鄉",
        "新竹縣": "竹北市 新豐鄉",
        "苗栗縣": "苑裡鎮 通霄鎮 竹南鎮 後龍鎮 造橋鄉",
        "彰化縣": "鹿港鎮 線西鄉 伸港鄉 福興鄉 芳苑鄉 大城鄉",
        "雲林縣": "麥寮鄉 臺西鄉 四湖鄉 口湖鄉",
        "嘉義縣": "布袋鎮 東石鄉",
        "澎湖縣": "馬公市 湖西鄉 白沙鄉 西嶼鄉 望安鄉 七美鄉",
        "新竹市": "北區 香山區",
        "臺中市": "大甲區 清水區 梧棲區 大安區 龍井區",
        "桃園市": "蘆竹區 大園區 新屋區 觀音區",
    },
}
