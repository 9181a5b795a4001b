int main() {
    try {
        throw 1; // expect: throwing an exception
    } catch (int) {
    }
}
