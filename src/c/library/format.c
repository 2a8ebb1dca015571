/* Formatting into memory. A direct call of printf and its kin never comes here. */
typedef __builtin_va_list va_list;

int printf(const char *format, ...) { return __fencepost_any(); }
int fprintf(void *stream, const char *format, ...) { return __fencepost_any(); }

struct output {
	char *buffer;
	size_t size, length;
};

struct field {
	int left, zeros, alternate, width, precision, bytes;
	char sign;
};

static void put(struct output *out, char c, int count)
{
	for (; count > 0; count--, out->length++)
		if (out->length + 1 < out->size)
			out->buffer[out->length] = c;
}

static void put_field(struct output *out, const struct field *field, const char *prefix, int zeros,
		      const char *text, int length)
{
	int padding = field->width - (int)strlen(prefix) - zeros - length;

	if (!field->left && !field->zeros)
		put(out, ' ', padding);
	while (*prefix)
		put(out, *prefix++, 1);
	put(out, '0', zeros + (!field->left && field->zeros && padding > 0 ? padding : 0));
	for (int i = 0; i < length; i++)
		put(out, text[i], 1);
	if (field->left)
		put(out, ' ', padding);
}

static void put_number(struct output *out, struct field *field, char conversion, va_list *arguments)
{
	int is_signed = conversion == 'd' || conversion == 'i', spare = 64 - 8 * field->bytes;
	int base = conversion == 'o' ? 8 : (conversion | 32) == 'x' ? 16 : 10, length = 0;
	unsigned long long value = field->bytes == 8 ? __builtin_va_arg(*arguments, long long)
						     : __builtin_va_arg(*arguments, int);
	char digits[22], prefix[3] = { is_signed ? field->sign : 0 };

	value <<= spare;
	if (is_signed && (long long)value < 0) {
		prefix[0] = '-';
		value = -value;
	}
	for (value >>= spare; value; value /= base)
		digits[sizeof(digits) - ++length] =
			(conversion == 'X' ? "0123456789ABCDEF" : "0123456789abcdef")[value % base];
	int zeros = (field->precision < 0 ? 1 : field->precision) - length;

	if (field->alternate && base == 16 && length) {
		prefix[0] = '0';
		prefix[1] = conversion;
	}
	if (zeros <= 0)
		zeros = field->alternate && base == 8;
	field->zeros &= field->precision < 0;
	put_field(out, field, prefix, zeros, digits + sizeof(digits) - length, length);
}

static int read_count(const char **format, va_list *arguments)
{
	int count = 0;

	if (**format == '*') {
		++*format;
		return __builtin_va_arg(*arguments, int);
	}
	while (**format >= '0' && **format <= '9')
		count = 10 * count + *(*format)++ - '0';
	return count;
}

static struct field read_field(const char **format, va_list *arguments)
{
	struct field field = { .precision = -1, .bytes = sizeof(int) };

	for (char c; (c = **format) && strchr("-0#+ ", c); ++*format) {
		field.left |= c == '-';
		field.zeros |= c == '0';
		field.alternate |= c == '#';
		if (c == '+' || (c == ' ' && !field.sign))
			field.sign = c;
	}
	field.width = read_count(format, arguments);
	if (field.width < 0) {
		field.left = 1;
		field.width = -field.width;
	}
	if (**format == '.') {
		++*format;
		field.precision = read_count(format, arguments);
	}
	for (char c; (c = **format) && strchr("hljzt", c); ++*format)
		field.bytes = c == 'h' ? field.bytes / 2 : c == 'j' || (*format)[-1] == 'l' ? 8 : sizeof(long);
	return field;
}

int vsnprintf(char *buffer, size_t size, const char *format, va_list arguments)
{
	struct output out = { buffer, size };

	while (*format) {
		char c = *format++;

		if (c != '%' || *format == '%') {
			format += c == '%';
			put(&out, c, 1);
			continue;
		}
		struct field field = read_field(&format, &arguments);

		c = *format++;
		if (c == 's') {
			const char *text = __builtin_va_arg(arguments, const char *);

			put_field(&out, &field, "", 0, text, strnlen(text, field.precision));
		} else if (c == 'c') {
			char one = __builtin_va_arg(arguments, int);

			put_field(&out, &field, "", 0, &one, 1);
		} else if (c && strchr("diouxX", c)) {
			put_number(&out, &field, c, &arguments);
		} else {
			__fencepost_refuse("only integers, characters and strings can be formatted");
			break;
		}
	}
	if (size)
		buffer[out.length < size ? out.length : size - 1] = 0;
	return out.length;
}

int vsprintf(char *buffer, const char *format, va_list arguments) { return vsnprintf(buffer, -1, format, arguments); }

int snprintf(char *buffer, size_t size, const char *format, ...)
{
	va_list arguments;

	__builtin_va_start(arguments, format);
	return vsnprintf(buffer, size, format, arguments);
}

int sprintf(char *buffer, const char *format, ...)
{
	va_list arguments;

	__builtin_va_start(arguments, format);
	return vsnprintf(buffer, -1, format, arguments);
}
