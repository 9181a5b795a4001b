int main() {
    int *number = new int(1);
    delete number;
    delete number; // expect: free
}
