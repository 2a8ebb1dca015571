fn main() {
    fencepost::cli::main()
}
