from datetime import timedelta
from functools import partial
from typing import Any

from django.contrib import auth, messages
from django.contrib.auth.forms import PasswordChangeForm
from django.db.models import QuerySet
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from radlab.core import accounts, notifications, pages, records, site_keys, webhooks
from radlab.core.forms import (
    AccountForm,
    EmailForm,
    MemberForm,
    PasswordForm,
    ProjectForm,
    TokenForm,
    UserForm,
    WebhookForm,
)
from radlab.core.listing import listing
from radlab.core.models import Delivery, Event, Project, Role, SiteKey, Token, User, Webhook
from radlab.core.pages import actor, posted
from radlab.problems import Refusal


def _projects(request: HttpRequest) -> QuerySet[Project]:
    """A site administrator sees every project's name and members, to be able to staff it."""
    user = actor(request).user
    return Project.objects.all() if user.is_superuser else user.projects()


def projects(request: HttpRequest) -> HttpResponse:
    rows = _projects(request).prefetch_related("memberships__user")
    return render(request, "core/projects.html", {"projects": rows})


def project(request: HttpRequest, pk: int) -> HttpResponse:
    found, me = get_object_or_404(_projects(request), pk=pk), actor(request)
    manages = me.user.is_superuser or me.user.has_role(Role.ADMIN, found)
    if request.method == "POST" and not manages:
        me.require(Role.ADMIN, found)

    def act(form: MemberForm) -> Any:
        role = Role(form.cleaned_data["role"]) if form.cleaned_data["role"] else None
        accounts.set_role(me, found, accounts.user_named(form.cleaned_data["user"]), role)
        return found if _projects(request).filter(pk=pk).exists() else "projects"

    return pages.form_page(
        request,
        MemberForm(**posted(request)),
        act,
        "core/project.html",
        project=found,
        members=found.memberships.select_related("user"),
        manages=manages,
    )


def new_project(request: HttpRequest) -> HttpResponse:
    accounts.require_site_admin(actor(request))
    return pages.form_page(
        request,
        ProjectForm(**posted(request)),
        lambda form: accounts.create_project(actor(request), form.instance),
        title="New project",
        submit="Save",
    )


def edit_project(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(_projects(request), pk=pk)
    actor(request).require(Role.ADMIN, found)
    return pages.edit_page(request, ProjectForm, found, partial(records.change, role=Role.ADMIN))


@never_cache
def users(request: HttpRequest) -> HttpResponse:
    accounts.require_site_admin(actor(request))
    form, made = UserForm(**posted(request)), None
    if form.is_valid():
        password = accounts.new_password()
        try:
            user = accounts.create_user(actor(request), password=password, **form.cleaned_data)
            form, made = UserForm(), {"user": user, "password": password}
        except Refusal as refusal:
            form.add_error(None, str(refusal))
    everyone = User.objects.order_by("username").prefetch_related("memberships__project")
    context = {"form": form, "made": made, "users": everyone}
    return render(request, "core/users.html", context, status=400 if form.errors else 200)


@never_cache
def user(request: HttpRequest, pk: int) -> HttpResponse:
    me = actor(request)
    accounts.require_site_admin(me)
    found, password = get_object_or_404(User, pk=pk), None
    if "reset" in request.POST:
        accounts.set_password(me, found, password := accounts.new_password())
        auth.update_session_auth_hash(request, found)

    def act(form: AccountForm) -> str:
        accounts.change_user(me, found, form.cleaned_data)
        return "users"

    form = AccountForm(**({} if password else posted(request)), initial=model_to_dict(found))
    context = {"record": found, "tokens": found.tokens.all(), "password": password}
    return pages.form_page(request, form, act, "core/user.html", **context)


@never_cache
def project_webhooks(request: HttpRequest, pk: int) -> HttpResponse:
    me = actor(request)
    found = get_object_or_404(me.user.projects(), pk=pk)
    me.require(Role.ADMIN, found)
    form, made = WebhookForm(**posted(request), instance=Webhook(project=found)), None
    if form.is_valid():
        try:
            form, made = WebhookForm(), webhooks.add(me, form.instance)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
    own = Webhook.objects.filter(project=found)
    sent = Delivery.objects.filter(webhook__in=own).select_related("webhook")[:20]
    shown = {"project": found, "title": "Webhooks", "webhooks": own, "deliveries": sent}
    context = {"form": form, "made": made, **shown}
    return render(request, "core/webhooks.html", context, status=400 if form.errors else 200)


@require_POST
def webhook(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Webhook, pk, Role.ADMIN)
    (webhooks.turn_off if "off" in request.POST else webhooks.ping)(actor(request), found)
    return redirect(found)


def site_key(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        accounts.require_site_admin(actor(request))

    def act(form: PasswordForm) -> str:
        site_keys.rotate(actor(request))
        messages.success(request, "The site has a new key. Send its fingerprint to your customers.")
        return "site_key"

    shown = {"title": "Site key", "key": site_keys.current()}
    retired = SiteKey.objects.filter(is_current=False)
    form = PasswordForm(request, **posted(request))
    return pages.form_page(request, form, act, "core/site_key.html", retired=retired, **shown)


def email(request: HttpRequest) -> HttpResponse:
    me = actor(request)

    def act(form: EmailForm) -> str:
        accounts.change_user(me, me.user, form.cleaned_data)
        return "account"

    form = EmailForm(**posted(request), initial={"email": me.user.email})
    return pages.form_page(request, form, act, title="Your e-mail address", submit="Save")


@never_cache
def account(request: HttpRequest) -> HttpResponse:
    me, form, secret = actor(request), TokenForm(request, **posted(request)), None
    if form.is_valid():
        days = form.cleaned_data["days"]
        expiry = timezone.now() + timedelta(days) if days else None
        secret = accounts.issue_token(me, form.cleaned_data["name"], expiry)[1]
        form = TokenForm(request)
    context = {"form": form, "secret": secret, "tokens": me.user.tokens.all()}
    return render(request, "core/account.html", context, status=400 if form.errors else 200)


@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    me = actor(request)
    token = get_object_or_404(Token if me.user.is_superuser else me.user.tokens, pk=pk)
    accounts.revoke_token(me, token)
    return redirect("account" if token.user == me.user else token.user)


def password(request: HttpRequest) -> HttpResponse:
    me = actor(request)

    def act(form: PasswordChangeForm) -> str:
        accounts.set_password(me, me.user, form.cleaned_data["new_password1"])
        auth.update_session_auth_hash(request, me.user)
        messages.success(request, "Your password is changed.")
        return "account"

    form = PasswordChangeForm(me.user, **posted(request))
    form.fields["new_password1"].help_text = "At least 8 characters, and not a common password."
    return pages.form_page(request, form, act, title="Change your password", submit="Change")


@require_POST
def mark_read(request: HttpRequest) -> HttpResponse:
    notifications.mark_read(actor(request).user)
    return redirect("home")


def history(request: HttpRequest) -> HttpResponse:
    events = pages.visible(request, Event).select_related("user", "project")
    columns = {"When": "pk", "Who": "user__username", "What": "record_name", "Change": None}
    search = ["record_name", "user__username", "action", "reason"]
    return render(request, "core/history.html", {"list": listing(request, events, columns, search)})
