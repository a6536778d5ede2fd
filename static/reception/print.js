// The button that prints a code's sheet.

document.getElementById("print").onclick = () => print();
