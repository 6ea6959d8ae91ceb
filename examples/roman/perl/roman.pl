# A black box: one request a line on standard input, and one answer a line on standard output.
use strict;
use warnings;
use JSON::PP;

my %functions = (to_roman => \&to_roman, from_roman => \&from_roman);

sub to_roman {
    my ($number) = @_;
    die "below one\n" if $number < 1;
    die "above 3999\n" if $number > 3999;
    my $text = "I" x $number;
    my @steps = qw(IIIII V VV X XXXXX L LL C CCCCC D DD M DCCCC CM CCCC CD LXXXX XC XXXX XL VIIII IX IIII IV);
    while (my ($long, $short) = splice @steps, 0, 2) {
        $text =~ s/$long/$short/g;
    }
    return $text;
}

sub from_roman {
    my ($text) = @_;
    my %values = (I => 1, V => 5, X => 10, L => 50, C => 100, D => 500, M => 1000);
    my @digits = map { $values{$_} // die "unknown letter\n" } split //, $text;
    my $number = 0;
    $number += $digits[$_] < ($digits[$_ + 1] // 0) ? -$digits[$_] : $digits[$_] for 0 .. $#digits;
    die "not in the usual form\n" if to_roman($number) ne $text;
    return $number + 0;
}

$| = 1;
while (my $line = <STDIN>) {
    my $request = decode_json($line);
    my $function = $functions{ $request->{call} };
    my $answer = $function ? eval { +{ returns => $function->(@{ $request->{args} }) } } : { unsupported => \1 };
    print encode_json($answer // { raises => $@ }), "\n";
}
