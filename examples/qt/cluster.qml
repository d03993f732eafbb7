// An instrument cluster in plain Qt Quick. It knows nothing of vkseu: it animates by the wall clock,
// never refreshes an object, and never exits.
//
//     QSG_RHI_BACKEND=vulkan /usr/lib/qt6/bin/qml examples/qt/cluster.qml
import QtQuick
import QtQuick.Window

Window {
    id: cluster
    width: 960
    height: 360
    visible: true
    title: "Instrument cluster"
    color: "#0b0f14"

    // In km/h. The rest of the drive follows from it.
    property real speed: 0
    readonly property int gear: Math.min(6, 1 + Math.floor(speed / 32))
    readonly property real revolutions: 0.9 + speed / (gear * 7.5)

    SequentialAnimation on speed {
        loops: Animation.Infinite
        NumberAnimation { from: 40; to: 172; duration: 5000; easing.type: Easing.OutQuad }
        NumberAnimation { to: 40; duration: 4000; easing.type: Easing.InOutSine }
    }

    component Label: Text {
        color: "#e8eef4"
        font.family: "DejaVu Sans"
    }

    component Dial: Rectangle {
        id: dial
        required property real value
        required property real maximum
        required property int divisions
        required property string reading
        required property string unit
        property real redFrom: maximum + 1

        function angleOf(value) {
            return 260 * value / maximum - 130
        }

        width: 320
        height: width
        radius: width / 2
        border { width: 3; color: "#3b4b5c" }
        gradient: Gradient {
            GradientStop { position: 0; color: "#1d2835" }
            GradientStop { position: 1; color: "#0e141b" }
        }

        Repeater {
            model: 2 * dial.divisions + 1
            Item {
                id: mark
                required property int index
                readonly property real value: dial.maximum * index / (2 * dial.divisions)
                readonly property bool isMajor: index % 2 === 0
                anchors.fill: dial
                rotation: dial.angleOf(value)
                Rectangle {
                    anchors.horizontalCenter: parent.horizontalCenter
                    y: 10
                    width: mark.isMajor ? 4 : 2
                    height: mark.isMajor ? 18 : 10
                    color: mark.value >= dial.redFrom ? "#ff453a" : "#c5d1dc"
                    antialiasing: true
                }
                Label {
                    anchors.horizontalCenter: parent.horizontalCenter
                    y: 36
                    visible: mark.isMajor
                    rotation: -mark.rotation
                    text: Math.round(mark.value)
                    font.pixelSize: 17
                }
            }
        }
        Rectangle {
            x: (dial.width - width) / 2
            y: dial.height / 2 - height
            width: 5
            height: 128
            radius: 2
            color: "#ff9f0a"
            antialiasing: true
            transformOrigin: Item.Bottom
            rotation: dial.angleOf(dial.value)
        }
        Rectangle { anchors.centerIn: dial; width: 26; height: 26; radius: 13; color: "#3b4b5c" }
        Label { anchors.horizontalCenter: dial.horizontalCenter; y: 214; text: dial.reading; font.pixelSize: 48 }
        Label { anchors.horizontalCenter: dial.horizontalCenter; y: 272; text: dial.unit; font.pixelSize: 16; opacity: 0.7 }
    }

    component Level: Column {
        id: level
        required property string name
        required property real share
        required property color tint
        spacing: 5
        Label { text: level.name; font.pixelSize: 14; opacity: 0.7 }
        Rectangle {
            width: 180
            height: 12
            radius: 6
            color: "#1d2835"
            Rectangle { width: parent.width * level.share; height: parent.height; radius: 6; color: level.tint }
        }
    }

    Dial {
        x: 24
        y: 20
        value: cluster.speed
        maximum: 240
        divisions: 12
        reading: Math.round(cluster.speed)
        unit: "km/h"
    }
    Dial {
        x: 616
        y: 20
        value: cluster.revolutions
        maximum: 8
        divisions: 8
        redFrom: 6.5
        reading: cluster.revolutions.toFixed(1)
        unit: "1000 rpm"
    }
    Column {
        anchors.centerIn: parent
        spacing: 18
        Label {
            anchors.horizontalCenter: parent.horizontalCenter
            text: "◀"
            color: "#30d158"
            font.pixelSize: 34
            SequentialAnimation on opacity {
                loops: Animation.Infinite
                NumberAnimation { to: 0.15; duration: 400 }
                NumberAnimation { to: 1; duration: 400 }
            }
        }
        Label { anchors.horizontalCenter: parent.horizontalCenter; text: "D" + cluster.gear; font.pixelSize: 64 }
        Level { name: "Fuel"; share: 0.62; tint: "#0a84ff" }
        Level { name: "Coolant"; share: 0.4 + cluster.speed / 600; tint: "#30d158" }
    }
}
